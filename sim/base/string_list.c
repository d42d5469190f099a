/* Lists of strings. Each word has a block of its own, so it stays put as its list grows. */
#include "sim/base/string_list.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/support.h"

char *words_add(struct words *words, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	words->items = reallocarray(words->items, words->count + 2, sizeof *words->items);
	if (!words->items || vasprintf(&words->items[words->count], format, arguments) < 0)
		quit(EXIT_CUBE, "out of memory");
	va_end(arguments);
	words->items[++words->count] = NULL;
	return words->items[words->count - 1];
}

void words_add_each(struct words *words, const char *const *texts)
{
	while (*texts)
		words_add(words, "%s", *texts++);
}

bool words_add_lines(struct words *words, const char *path)
{
	char *text = file_contents(path, NULL);
	if (!text)
		return false;
	for (char *rest = text; rest && *rest;)
		words_add(words, "%s", strsep(&rest, "\n"));
	free(text);
	return true;
}

void words_free(struct words *words)
{
	for (size_t i = 0; i < words->count; i++)
		free(words->items[i]);
	free(words->items);
	*words = (struct words){ 0 };
}
