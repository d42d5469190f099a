/* Writes the model's output. A write that blocks lets the console rings fill, so a slow reader
 * slows the cube and loses nothing. */
#include "sim/output/output.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/interrupt.h"
#include "sim/base/progress.h"
#include "sim/output/output_files.h"

/* Bytes for one stream at a time, so that the two stay in order on a terminal. */
static struct buffer held;
static int held_for = STDOUT_FILENO;

static enum exit_code write_all(int stream, const char *bytes, size_t size)
{
	while (size) {
		if (interrupt_insisted())
			return EXIT_INTERRUPTED;
		ssize_t count = write(stream, bytes, size);
		if (count >= 0) {
			bytes += count;
			size -= (size_t)count;
		} else if (errno == EAGAIN) {
			poll(&(struct pollfd){ stream, POLLOUT, 0 }, 1, -1);
		} else if (errno != EINTR) {
			/* Ctrl-C reaches the rest of a pipeline too. */
			if (errno == EPIPE && interrupt_asked())
				return EXIT_INTERRUPTED;
			if (stream == STDERR_FILENO)
				break; /* nobody could be told, and the results can still be had */
			say("cannot write to standard output: %s", strerror(errno));
			return EXIT_CUBE;
		}
	}
	return EXIT_FINISHED;
}

static enum exit_code flush(void)
{
	size_t size = held.size;
	if (!size)
		return EXIT_FINISHED;
	held.size = 0;
	if (isatty(held_for))
		progress_clear();
	progress_note_line(held_for, held.bytes[size - 1] != '\n');
	return write_all(held_for, held.bytes, size);
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	struct file_write write;
	if (kind > REPORT_FILE)
		return EXIT_FINISHED;
	if (kind == REPORT_FILE)
		return file_write_unpack(&write, bytes, size) ? output_file_write(&write)
							      : EXIT_CUBE;
	int stream = kind == REPORT_STDOUT ? STDOUT_FILENO : STDERR_FILENO;
	enum exit_code code = stream == held_for ? EXIT_FINISHED : flush();
	held_for = stream;
	buffer_add(&held, bytes, size);
	return code;
}

const struct report_sink user_sink = { take, flush };
