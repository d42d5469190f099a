/* Writing to streams. Bytes become reports at once, and reach the host if the event commits. */
#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "lib/libc/libc.h"

void tw__file_start(const char *name, struct file_report head)
{
	SECTION->fresh.last_report = SECTION->progress.cursor;
	tw__report(REPORT_FILE, &head, sizeof head);
	tw__report_grow(tw__open_report(REPORT_FILE, REPORT_MAX), REPORT_MAX, name,
			strlen(name) + 1);
}

static bool continues(const struct message *message, const char *name, struct file_report head)
{
	const struct file_report *last = message_data(message);
	size_t written = message->size - sizeof *last - strlen(name) - 1;
	return strcmp((const char *)(last + 1), name) == 0 && last->flags == head.flags &&
	       (head.flags == FILE_APPEND || last->offset + written == head.offset);
}

/* Writes that follow each other share a report, or each fputc would cost a whole message. */
static void write_file(const char *name, struct file_report head, const char *bytes, size_t size)
{
	while (size) {
		struct message *message = tw__open_report(REPORT_FILE, REPORT_MAX);
		if (!message || !continues(message, name, head)) {
			tw__file_start(name, head);
			continue;
		}
		size_t count = tw__report_grow(message, REPORT_MAX, bytes, size);
		head.offset += count;
		bytes += count;
		size -= count;
	}
}

static void write_at_position(struct tw__stream *stream, const void *bytes, size_t size)
{
	if (size > INT32_MAX - stream->position)
		FAIL("\"", stream->name, "\" would pass 2 GiB: open it with mode \"a\"");
	write_file(stream->name, (struct file_report){ .offset = stream->position }, bytes, size);
	stream->position += (uint32_t)size;
	if (stream->size < stream->position)
		stream->size = stream->position;
}

static bool put(FILE *file, const void *bytes, size_t size)
{
	struct tw__stream *stream = tw__stream(file);
	if (stream->kind == STREAM_INPUT) {
		tw__own_stream(file)->failed = true;
		errno = EBADF;
		return false;
	}
	if (size == 0)
		return true;
	if (stream->kind >= STREAM_STDOUT)
		tw__report(file == stdout ? REPORT_STDOUT : REPORT_STDERR, bytes, size);
	else if (stream->kind == STREAM_APPEND || is_frozen(stream))
		write_file(stream->name, (struct file_report){ .flags = FILE_APPEND }, bytes, size);
	else
		write_at_position(stream, bytes, size);
	return true;
}

size_t fwrite(const void *items, size_t size, size_t count, FILE *file)
{
	return size && put(file, items, size * count) ? count : 0;
}

int fputc(int c, FILE *file)
{
	unsigned char byte = (unsigned char)c;
	return put(file, &byte, 1) ? byte : EOF;
}

int putc(int c, FILE *file)
{
	return fputc(c, file);
}

int putchar(int c)
{
	return fputc(c, stdout);
}

int fputs(const char *text, FILE *file)
{
	return put(file, text, strlen(text)) ? 0 : EOF;
}

int puts(const char *text)
{
	put(stdout, text, strlen(text));
	return putchar('\n');
}

void perror(const char *prefix)
{
	const char *cause = strerror(errno);
	if (prefix && *prefix)
		(void)fprintf(stderr, "%s: ", prefix);
	(void)fprintf(stderr, "%s\n", cause);
}

static char *long_text(size_t size)
{
	struct libc_state *libc = tw__libc();
	if (libc->text_room < size) {
		libc->text_room = size > 2 * libc->text_room ? size : 2 * libc->text_room;
		libc->text = tw__scratch(libc->text_room);
	}
	return libc->text;
}

int vfprintf(FILE *file, const char *format, va_list arguments)
{
	__attribute__((uninitialized)) char line[512];
	char *text = line;
	va_list again;
	va_copy(again, arguments);
	int length = vsnprintf(line, sizeof line, format, arguments);
	if (length >= (int)sizeof line) {
		text = long_text((size_t)length + 1);
		length = vsnprintf(text, (size_t)length + 1, format, again);
	}
	va_end(again);
	return length >= 0 && put(file, text, (size_t)length) ? length : EOF;
}

int vprintf(const char *format, va_list arguments)
{
	return vfprintf(stdout, format, arguments);
}

int fprintf(FILE *file, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vfprintf(file, format, arguments);
	va_end(arguments);
	return length;
}

int printf(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vfprintf(stdout, format, arguments);
	va_end(arguments);
	return length;
}
