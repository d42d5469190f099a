/* Messages, buffers and files. Running out of memory ends the command, so callers need not check.
 */
#include "sim/base/support.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "sim/base/progress.h"

__attribute__((format(printf, 1, 0))) static void say_list(const char *format, va_list arguments)
{
	progress_make_way();
	fputs("warpcube: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
}

void say(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	say_list(format, arguments);
	va_end(arguments);
}

void quit(enum exit_code code, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	say_list(format, arguments);
	va_end(arguments);
	exit(code);
}

static void *granted(void *memory)
{
	if (!memory)
		quit(EXIT_CUBE, "the launcher is out of memory");
	return memory;
}

void *allocate(size_t count, size_t size)
{
	return granted(calloc(count ? count : 1, size));
}

size_t buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
	size_t offset = buffer->size;
	if (!buffer->bytes || offset + size >= buffer->room) {
		buffer->room = 2 * (offset + size) + 64;
		buffer->bytes = granted(realloc(buffer->bytes, buffer->room));
	}
	if (size)
		memcpy(buffer->bytes + offset, bytes, size);
	buffer->size += size;
	buffer->bytes[buffer->size] = '\0';
	return offset;
}

void buffer_align(struct buffer *buffer, size_t unit)
{
	while (buffer->size % unit)
		buffer_add(buffer, "", 1);
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->bytes);
	*buffer = (struct buffer){ 0 };
}

bool span_take(struct span *span, void *bytes, size_t size)
{
	if (span->size < size)
		return false;
	memcpy(bytes, span->bytes, size);
	*span = (struct span){ span->bytes + size, span->size - size };
	return true;
}

const char *span_take_text(struct span *span)
{
	const char *text = span->bytes, *end = span->size ? memchr(text, '\0', span->size) : NULL;
	if (!end)
		return NULL;
	*span = (struct span){ end + 1, span->size - (size_t)(end + 1 - text) };
	return text;
}

void buffer_add_file(struct buffer *buffer, const char *role, const char *path, size_t limit)
{
	FILE *file = fopen(path, "rb");
	size_t start = buffer_add(buffer, "", 0);
	char block[65536];
	for (size_t count; file && (count = fread(block, 1, sizeof block, file));) {
		buffer_add(buffer, block, count);
		if (buffer->size - start > limit)
			quit(EXIT_USAGE, "the %s %s is larger than the limit of %zu MiB", role,
			     path, limit >> 20);
	}
	if (!file || ferror(file))
		quit(EXIT_USAGE, "cannot read the %s %s: %s", role, path, strerror(errno));
	fclose(file);
}

char *file_contents(const char *path, size_t *size)
{
	FILE *file = fopen(path, "rbe");
	if (!file)
		return NULL;
	struct stat status;
	char *bytes = fstat(fileno(file), &status) ? NULL : calloc((size_t)status.st_size + 1, 1);
	size_t got = bytes ? fread(bytes, 1, (size_t)status.st_size, file) : 0;
	int cause = errno;
	if (ferror(file)) {
		free(bytes);
		bytes = NULL;
	}
	fclose(file);
	errno = cause;
	if (size)
		*size = got;
	return bytes;
}

const char *path_base(const char *path)
{
	const char *slash = strrchr(path, '/');
	return slash ? slash + 1 : path;
}

bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

uint64_t wall_clock(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

void reset_inherited_state(void)
{
	/* Otherwise the next file opened would take a closed stream's place. */
	for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		if (fcntl(stream, F_GETFD) < 0)
			open("/dev/null", O_RDONLY);
	sigset_t none;
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	signal(SIGCHLD, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGUSR1, SIG_IGN); /* it asks for a checkpoint, and there is nothing to save yet */
}

void *array_grown(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	void *larger = allocate(2 * count + 1, size);
	if (count)
		memcpy(larger, array, count * size);
	free(array);
	return larger;
}
