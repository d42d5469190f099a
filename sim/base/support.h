/* What every part of the command uses: exit codes, messages, growing buffers and whole files. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/abi/report_text.h"

#define WARPCUBE_VERSION "0.1.0"
#define LENGTH(array) (sizeof(array) / sizeof *(array))

enum exit_code {
	EXIT_FINISHED = 0,
	EXIT_MODEL = 1,
	EXIT_USAGE = 2,
	EXIT_CUBE = 3,
	EXIT_INTERRUPTED = 130
};

/* Each writes a line to standard error, after the command's name. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void quit(enum exit_code code, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

void *allocate(size_t count, size_t size); /* zeroed; quits if there is no memory */

/* Makes room for one more element, doubling the array whenever its count is a power of two. */
void *array_grown(void *array, size_t count, size_t size);

#define APPEND(array, count, ...)                                                                  \
	((array) = array_grown(array, count, sizeof *(array)), (array)[(count)++] = __VA_ARGS__)

/* Zeroed, it is empty. Once anything was added, a NUL follows the bytes. */
struct buffer {
	char *bytes;
	size_t size, room;
};

size_t buffer_add(struct buffer *buffer, const void *bytes, size_t size); /* returns the offset */
void buffer_align(struct buffer *buffer, size_t unit);                    /* pads with zeroes */
void buffer_free(struct buffer *buffer);

/* Bytes that belong to someone else. */
struct span {
	const char *bytes;
	size_t size;
};

static inline struct span span_of(const struct buffer *buffer)
{
	return (struct span){ buffer->bytes, buffer->size };
}

/* Each takes from the front, or fails and takes nothing. A text ends in a NUL. */
bool span_take(struct span *span, void *bytes, size_t size);
const char *span_take_text(struct span *span);

/* Adds a whole file, or quits with EXIT_USAGE. The role, such as "input", is for the message. */
void buffer_add_file(struct buffer *buffer, const char *role, const char *path, size_t limit);

/* A whole file and a NUL, to be freed, or NULL with errno set. size may be NULL. */
char *file_contents(const char *path, size_t *size);
const char *path_base(const char *path);

bool starts_with(const char *text, const char *start);

/* For qsort. */
static inline int order_of(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#define SECOND UINT64_C(1000000000)

uint64_t wall_clock(void); /* nanoseconds, rising; safe in a signal handler */

/* Opens any standard stream that the parent left closed, and unblocks its signals. From then on a
 * failed write returns an error, and raises no signal. */
void reset_inherited_state(void);
