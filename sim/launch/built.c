/* A built program's file holds the program that MPI's ranks run, the model's flat binary, its ELF
 * file and a trailer. A trailer is read only by the program that it is appended to, so it needs no
 * version. */
#include "sim/launch/built.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/host.h"

#define MAGIC "Warpcube built 1"
#define PART_MAX ((size_t)1 << 30)

static struct trailer {
	uint64_t binary_size, elf_size, sources;
	char share[PATH_MAX]; /* of the command that built it */
	char magic[sizeof MAGIC];
} own;

static int own_file = -1;
static off_t own_trailer_at;

const char *mpi_runtime(void)
{
	static char path[PATH_MAX];
	snprintf(path, sizeof path, "%s/warpcube-mpi", share_path());
	if (access(path, X_OK) == 0)
		return path;
	say("this warpcube was built without MPI. In Warpcube's source folder, \"make setup mpi\" "
	    "installs libmpich-dev and adds it");
	return NULL;
}

bool built_open(void)
{
	int file = open(HOST_SELF, O_RDONLY | O_CLOEXEC);
	if (file < 0)
		return false;
	own_trailer_at = lseek(file, -(off_t)sizeof own, SEEK_END);
	if (read(file, &own, sizeof own) != sizeof own ||
	    memcmp(own.magic, MAGIC, sizeof MAGIC) != 0) {
		close(file);
		return false;
	}
	own_file = file;
	share_path_assume(own.share);
	return true;
}

static void unpack(char path[PATH_MAX], off_t at, size_t size)
{
	char *bytes = allocate(1, size);
	int file = host_shared_memory(0);
	if (file < 0 || pread(own_file, bytes, size, at) != (ssize_t)size ||
	    write(file, bytes, size) != (ssize_t)size)
		quit(EXIT_CUBE, "cannot unpack the model: %s", strerror(errno));
	free(bytes);
	snprintf(path, PATH_MAX, HOST_FILE_OF, getpid(), file);
}

bool built_model(struct compiled_model *model)
{
	if (own_file < 0)
		return false;
	off_t elf_at = own_trailer_at - (off_t)own.elf_size;
	model->target = TARGET_HOST;
	model->sources = own.sources;
	unpack(model->elf, elf_at, own.elf_size);
	unpack(model->binary, elf_at - (off_t)own.binary_size, own.binary_size);
	return true;
}

static uint64_t add_part(struct buffer *program, const char *path)
{
	size_t start = program->size;
	buffer_add_file(program, "file", path, PART_MAX);
	return program->size - start;
}

void built_make(struct buffer *program, const char *runtime, const struct compiled_model *model)
{
	struct trailer trailer = { .sources = model->sources, .magic = MAGIC };
	add_part(program, runtime);
	trailer.binary_size = add_part(program, model->binary);
	trailer.elf_size = add_part(program, model->elf);
	snprintf(trailer.share, sizeof trailer.share, "%s", share_path());
	buffer_add(program, &trailer, sizeof trailer);
}
