/* The same translation as a tool of the build, for the C library: it rewrites one file of IR. */
#include <stdarg.h>
#include <stdlib.h>

#include "sim/base/support.h"
#include "sim/translate/translate.h"

/* These two stand in for sim/base, so that the C library need not be rebuilt when that changes. */
void quit(enum exit_code code, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	exit(code);
}

void *allocate(size_t count, size_t size)
{
	void *memory = calloc(count, size);
	if (!memory)
		quit(EXIT_CUBE, "out of memory");
	return memory;
}

int main(int count, char **arguments)
{
	char *text = NULL;
	size_t room;
	if (count != 2)
		quit(EXIT_USAGE, "usage: translate FILE.ll");
	FILE *file = fopen(arguments[1], "r");
	if (!file || getdelim(&text, &room, '\0', file) < 0 || !freopen(arguments[1], "w", file))
		quit(EXIT_USAGE, "cannot rewrite %s", arguments[1]);
	translate_ir(text, file);
	free(text);
	return fclose(file) == 0 ? EXIT_FINISHED : EXIT_CUBE;
}
