/* TWOS's calls for files. A stream is a number from 1 to MAX_TW_STREAMS, and stands for a FILE of
 * the object's. The run file names the files, and its command decides which way each one goes.
 */
#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "lib/libc/libc.h"
#include "lib/twos/twos.h"

static const struct input_command *putfiles[MAX_TW_FILES];
static int putfile_count;

void tw__putfile(const struct input_command *command)
{
	const char *name = input_block_at(command->name), *path = input_block_at(command->text);
	if (putfile_count == MAX_TW_FILES)
		tw__reject_command(command, "there are too many output files for", name);
	putfiles[putfile_count++] = command;
	(void)fclose(fopen(path, "w"));
}

/* Many objects may write to one file, so each appends. */
static FILE *open_output(const char *name)
{
	for (int i = 0; i < putfile_count; i++)
		if (strcmp(input_block_at(putfiles[i]->name), name) == 0)
			return fopen(input_block_at(putfiles[i]->text), "a");
	return NULL;
}

int tw_fopen(const char *name, const char *mode)
{
	FILE **streams = tw__object_tables()->streams;
	(void)mode;
	for (int i = 0; i < MAX_TW_STREAMS; i++) {
		if (streams[i])
			continue;
		streams[i] = open_output(name);
		if (!streams[i])
			streams[i] = fopen(name, "r");
		return streams[i] ? i + 1 : 0;
	}
	return 0;
}

static FILE *file_of(int stream)
{
	FILE **streams = tw__object_tables()->streams;
	if (stream < 1 || stream > MAX_TW_STREAMS || !streams[stream - 1])
		tw_fail("stream %d is not open%s", stream, stream ? "" : ": did tw_fopen fail?");
	return streams[stream - 1];
}

int tw_fclose(int stream)
{
	int outcome = fclose(file_of(stream));
	tw__object_tables()->streams[stream - 1] = NULL;
	return outcome;
}

/* Unlike feof, this is true before a read has failed. */
int tw_feof(int stream)
{
	const struct tw__stream *file = tw__stream(file_of(stream));
	return file->position >= file->size ? EOF : FALSE;
}

int tw_ftell(int stream)
{
	return (int)ftell(file_of(stream));
}

int tw_fgetc(int stream)
{
	return fgetc(file_of(stream));
}

char *tw_fgets(char *line, int room, int stream)
{
	if (room > 0)
		line[0] = '\0';
	return fgets(line, room, file_of(stream));
}

int tw_fread(void *items, int size, int count, int stream)
{
	return size > 0 && count > 0 ? (int)fread(items, size, count, file_of(stream)) : 0;
}

static void skip_while(FILE *file, bool space)
{
	int c;
	do
		c = fgetc(file);
	while (c != EOF && (isspace(c) != 0) == space);
	if (c != EOF)
		(void)fseek(file, -1, SEEK_CUR);
}

#pragma GCC diagnostic ignored "-Wformat-nonliteral"

/* Converts one item, and moves on by one word however much the format took. */
int tw_fscanf(int stream, const char *format, void *item)
{
	FILE *file = file_of(stream);
	skip_while(file, true);
	if (tw_feof(stream))
		return EOF;
	long word = ftell(file);
	int matched = fscanf(file, format, item);
	(void)fseek(file, word, SEEK_SET);
	skip_while(file, false);
	return matched;
}

int tw_scanf(const char *format, void *item)
{
	FILE **streams = tw__object_tables()->streams;
	for (int i = 0; i < MAX_TW_STREAMS; i++)
		if (streams[i] && strcmp(tw__stream(streams[i])->name, "STDIN") == 0)
			return tw_fscanf(i + 1, format, item);
	int stream = tw_fopen("STDIN", "r");
	return stream ? tw_fscanf(stream, format, item) : EOF;
}

int tw_fputc(int c, int stream)
{
	return fputc(c, file_of(stream));
}

int tw_fputs(const char *text, int stream)
{
	return fputs(text, file_of(stream));
}

int tw_fwrite(const void *items, int size, int count, int stream)
{
	return size > 0 && count > 0 ? (int)fwrite(items, size, count, file_of(stream)) : 0;
}

int tw_fprintf(int stream, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vfprintf(file_of(stream), format, arguments);
	va_end(arguments);
	return length;
}

int tw_printf(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vprintf(format, arguments);
	va_end(arguments);
	return length;
}

bool tw__tell_file(const char *name, const char *text, size_t size)
{
	bool is_stdout = strcmp(name, "stdout") == 0;
	FILE *file = is_stdout ? stdout : open_output(name);
	if (!file)
		return false;
	(void)fwrite(text, 1, is_stdout ? strnlen(text, size) : size, file);
	(void)fclose(file);
	return true;
}
