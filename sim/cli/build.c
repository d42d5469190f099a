/* warpcube build: compiles a model into a program for a cluster's mpiexec or srun to start. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/cli/options.h"
#include "sim/cli/subcommands.h"
#include "sim/launch/built.h"
#include "sim/launch/pack.h"

/* Writes under another name and then renames, so that a copy that is running is not disturbed. */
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
	static struct launch launch;
	WORDS_ADD(&rest, "--on", "mpi");
	const char *path = sort_words(count, words, &rest);
	options_parse(&options, (int)rest.count, rest.items);
	if (options.inputs.count)
		quit(EXIT_USAGE, "build takes no input: give %s to the program",
		     options.inputs.items[0]);
	const char *runtime = mpi_runtime();
	int code = runtime ? pack_launch(&options, &launch) : EXIT_CUBE;
	if (code)
		return code;

	struct buffer program = { 0 };
	built_make(&program, runtime, &launch.model);
	write_program(path, &program);
	buffer_free(&program);
	return EXIT_FINISHED;
}
