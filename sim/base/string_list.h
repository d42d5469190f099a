/* Lists of strings that own their memory: a tool's arguments, or the paths of one compilation.
 * Running out of memory here ends the command with exit code 3.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct words {
	char **items; /* followed by a NULL */
	size_t count;
};

/* Formats a word onto the end. The result lasts until words_free. */
char *words_add(struct words *words, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds each text as it is. */
#define WORDS_ADD(words, ...) words_add_each(words, (const char *const[]){ __VA_ARGS__, NULL })
void words_add_each(struct words *words, const char *const *texts);

/* Adds each line of a file. False if it cannot be read. */
bool words_add_lines(struct words *words, const char *path);

void words_free(struct words *words);
