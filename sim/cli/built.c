/* warpcube build. The file holds the program, the model's flat binary, its ELF file and a trailer.
 * Only the program before it ever reads a trailer.
 */
#include "sim/cli/built.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/cli/subcommands.h"
#include "sim/launch/pack.h"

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
	say("this warpcube was built without MPI: install the package libmpich-dev or "
	    "libopenmpi-dev, and run make again");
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

/* By renaming, so that a copy that is running is not disturbed. */
static void write_program(const char *path, const struct buffer *program)
{
	struct words names = { 0 };
	const char *draft = words_add(&names, "%s.%d.part", path, getpid());
	int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0777);
	FILE *stream = file < 0 ? NULL : fdopen(file, "wb");
	bool good = stream && fwrite(program->bytes, 1, program->size, stream) == program->size;
	good &= stream && fclose(stream) == 0;
	if (!good || rename(draft, path) != 0) {
		int error = errno;
		unlink(draft);
		quit(stream ? EXIT_CUBE : EXIT_USAGE, "cannot write %s: %s", path, strerror(error));
	}
	words_free(&names);
}

/* Takes out -o, and refuses the options that belong to a run. */
static const char *sort_words(int count, char **words, struct words *rest)
{
	const char *path = NULL;
	for (int i = 0; i < count; i++) {
		const char *word = words[i];
		bool compiles = starts_with(word, "-D") || starts_with(word, "-I") ||
				starts_with(word, "--source");
		if (starts_with(word, "-o"))
			path = word[2] ? word + 2 : words[++i];
		else if (*word == '-' && !compiles)
			quit(EXIT_USAGE, "build takes no %s: give a run's options to the program",
			     word);
		else
			WORDS_ADD(rest, word);
	}
	if (!path || !*path)
		quit(EXIT_USAGE, "name the program to write, with -o FILE");
	struct stat status;
	if (stat(path, &status) == 0 && !(S_ISREG(status.st_mode) && status.st_mode & S_IXUSR))
		quit(EXIT_USAGE, "%s is there already, and is not a program", path);
	return path;
}

int build_command(int count, char **words)
{
	static struct words rest;
	static struct options options;
	static struct shipment shipment;
	WORDS_ADD(&rest, "--on", "mpi");
	const char *path = sort_words(count, words, &rest);
	options_parse(&options, (int)rest.count, rest.items);
	if (options.inputs.count)
		quit(EXIT_USAGE, "build takes no input: give %s to the program",
		     options.inputs.items[0]);
	const char *runtime = mpi_runtime();
	int code = runtime ? pack_shipment(&options, &shipment) : EXIT_CUBE;
	if (code)
		return code;

	struct buffer program = { 0 };
	struct trailer trailer = { .sources = shipment.model.sources, .magic = MAGIC };
	add_part(&program, runtime);
	trailer.binary_size = add_part(&program, shipment.model.binary);
	trailer.elf_size = add_part(&program, shipment.model.elf);
	snprintf(trailer.share, sizeof trailer.share, "%s", share_path());
	buffer_add(&program, &trailer, sizeof trailer);
	write_program(path, &program);
	buffer_free(&program);
	return EXIT_FINISHED;
}
