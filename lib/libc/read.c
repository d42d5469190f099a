/* Reading from streams. An input's bytes are in the input block, exactly as they were in its file.
 */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/libc/libc.h"

#define SCAN_MAX (1 << 30) /* bytes that one scanf may read, as Newlib counts them in an int */

/* Newlib's scanf over bytes in memory, and its ungetc. */
int __ssvfscanf_r(struct _reent *newlib, FILE *bytes, const char *format, va_list arguments);
int _sungetc_r(struct _reent *newlib, int c, FILE *bytes);

static struct tw__stream *readable(FILE *file)
{
	struct tw__stream *stream = tw__own_stream(file);
	if (stream->kind != STREAM_INPUT)
		FAIL("cannot read \"", stream->name, "\", which is open for writing");
	return stream;
}

static uint32_t bytes_left(const struct tw__stream *stream)
{
	return stream->position < stream->size ? stream->size - stream->position : 0;
}

static int next_byte(struct tw__stream *stream)
{
	if (stream->has_pushed) {
		stream->has_pushed = false;
		return stream->pushed;
	}
	if (bytes_left(stream))
		return stream->data[stream->position++];
	stream->at_end = true;
	return EOF;
}

int fgetc(FILE *file)
{
	return next_byte(readable(file));
}

int getc(FILE *file)
{
	return fgetc(file);
}

int getchar(void)
{
	return fgetc(stdin);
}

int ungetc(int c, FILE *file)
{
	struct tw__stream *stream = readable(file);
	if (c == EOF || stream->has_pushed)
		return EOF;
	if (stream->position - 1 < stream->size &&
	    stream->data[stream->position - 1] == (unsigned char)c) {
		stream->position--;
	} else {
		stream->pushed = (unsigned char)c;
		stream->has_pushed = true;
	}
	stream->at_end = false;
	return (unsigned char)c;
}

size_t fread(void *items, size_t size, size_t count, FILE *file)
{
	struct tw__stream *stream = readable(file);
	unsigned char *out = items;
	size_t wanted = size * count, done = 0;
	if (wanted == 0)
		return 0;
	if (stream->has_pushed)
		out[done++] = (unsigned char)next_byte(stream);
	size_t part = wanted - done < bytes_left(stream) ? wanted - done : bytes_left(stream);
	memcpy(out + done, stream->data + stream->position, part);
	stream->position += (uint32_t)part;
	stream->at_end |= done + part < wanted;
	return (done + part) / size;
}

/* Copies bytes up to and with the delimiter, but no more than the most, and says how many. */
static size_t read_through(struct tw__stream *stream, char *out, size_t most, int delimiter)
{
	const unsigned char *start = stream->data + stream->position;
	size_t count = most < bytes_left(stream) ? most : bytes_left(stream);
	const unsigned char *found = memchr(start, delimiter, count);
	if (found)
		count = (size_t)(found + 1 - start);
	stream->at_end |= !found && count < most;
	stream->position += (uint32_t)count;
	memcpy(out, start, count);
	return count;
}

char *fgets(char *line, int room, FILE *file)
{
	struct tw__stream *stream = readable(file);
	if (room < 1)
		return NULL;
	size_t length = 0, most = (size_t)room - 1;
	if (most && stream->has_pushed)
		line[length++] = (char)next_byte(stream);
	if (!length || line[0] != '\n')
		length += read_through(stream, line + length, most - length, '\n');
	if (most && !length)
		return NULL;
	line[length] = '\0';
	return line;
}

REPLACEABLE ssize_t getdelim(char **line, size_t *room, int delimiter, FILE *file)
{
	struct tw__stream *stream = readable(file);
	size_t length = 0;
	for (int c = EOF; c != (unsigned char)delimiter && (c = next_byte(stream)) != EOF;) {
		if (!*line || length + 2 > *room) {
			*room = 2 * length + 64;
			*line = realloc(*line, *room);
		}
		(*line)[length++] = (char)c;
		(*line)[length] = '\0';
	}
	return length ? (ssize_t)length : -1;
}

REPLACEABLE ssize_t getline(char **line, size_t *room, FILE *file)
{
	return getdelim(line, room, '\n', file);
}

/* Newlib scans the rest of the input as it would a string, and we count what it leaves. */
int vfscanf(FILE *file, const char *format, va_list arguments)
{
	struct tw__stream *stream = readable(file);
	int before = bytes_left(stream) < SCAN_MAX ? (int)bytes_left(stream) : SCAN_MAX;
	unsigned char *start = (unsigned char *)stream->data + stream->position;
	struct __sFILE rest = { ._p = start, ._r = before, ._flags = __SRD, ._file = -1 };
	rest._bf = (struct __sbuf){ start, before };
	if (stream->has_pushed)
		_sungetc_r(_REENT, stream->pushed, &rest);

	int matched = __ssvfscanf_r(_REENT, &rest, format, arguments);

	int after = rest._r + (rest._ub._base ? rest._ur : 0);
	if (rest._ub._base != rest._ubuf)
		free(rest._ub._base);
	stream->has_pushed = after > before;
	if (after < before)
		stream->position += (uint32_t)(before - after);
	stream->at_end |= (rest._flags & __SEOF) != 0;
	return matched;
}

int vscanf(const char *format, va_list arguments)
{
	return vfscanf(stdin, format, arguments);
}

int fscanf(FILE *file, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int matched = vfscanf(file, format, arguments);
	va_end(arguments);
	return matched;
}

int scanf(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int matched = vfscanf(stdin, format, arguments);
	va_end(arguments);
	return matched;
}
