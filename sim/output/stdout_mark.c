/* Cuts standard output back to a checkpoint. Only a file that still holds the marked bytes is ever
 * cut. One that takes standard error too is a log, whose end says what went wrong, and is left
 * alone. */
#include "sim/output/stdout_mark.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/abi/digest.h"

#define TAIL_BYTES 4096U

static bool is_own_file(struct stat *out)
{
	struct stat error;
	return fstat(STDOUT_FILENO, out) == 0 && S_ISREG(out->st_mode) &&
	       (fstat(STDERR_FILENO, &error) != 0 || error.st_dev != out->st_dev ||
		error.st_ino != out->st_ino);
}

/* 0 if the bytes cannot be read. The shell opened the file only for writing. */
static uint64_t digest_tail(uint64_t end)
{
	char tail[TAIL_BYTES];
	size_t size = end < sizeof tail ? end : sizeof tail;
	int file = open("/dev/stdout", O_RDONLY | O_CLOEXEC);
	if (file < 0)
		return 0;
	bool whole = pread(file, tail, size, (off_t)(end - size)) == (ssize_t)size;
	close(file);
	return whole ? digest_more(DIGEST_BASIS, tail, size) : 0;
}

bool stdout_mark_set(struct stdout_mark *mark)
{
	struct stat out;
	*mark = (struct stdout_mark){ .printed = mark->printed };
	if (!is_own_file(&out))
		return true;
	mark->size = (uint64_t)out.st_size;
	mark->inode = out.st_ino;
	mark->tail = digest_tail(mark->size);
	return fsync(STDOUT_FILENO) == 0 || errno == EINVAL;
}

enum exit_code stdout_mark_return(const struct stdout_mark *mark)
{
	struct stat out;
	if (!mark->tail || !is_own_file(&out) || digest_tail(mark->size) != mark->tail ||
	    (!mark->size && out.st_ino != mark->inode)) {
		say("this output follows the first %" PRIu64 " bytes of the earlier output",
		    mark->printed);
		return EXIT_FINISHED;
	}
	if (ftruncate(STDOUT_FILENO, (off_t)mark->size) != 0 ||
	    lseek(STDOUT_FILENO, 0, SEEK_END) < 0) {
		say("cannot cut standard output back to the checkpoint: %s", strerror(errno));
		return EXIT_CUBE;
	}
	say("standard output goes on from the checkpoint, in place of %" PRIu64 " later bytes",
	    (uint64_t)out.st_size - mark->size);
	return EXIT_FINISHED;
}
