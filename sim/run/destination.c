/* Opens and checks the files that options name for results. A long run must not end in "cannot
 * write", so each path is tried before the run. */
#include "sim/run/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct destination {
	const char *option, *path;
	bool made; /* the file was created only to try the path, and must be removed again */
};

static struct words reserved; /* pairs: an option, and a path that the model must not write */

static bool is_same(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_same_file(const char *one, const char *other)
{
	struct stat a, b;
	return other && stat(one, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) &&
	       is_same(&a, &b);
}

static bool is_among(const char *path, const struct words *paths)
{
	for (size_t i = 0; i < paths->count; i++)
		if (is_same_file(path, paths->items[i]))
			return true;
	return false;
}

static bool is_read_by_run(const char *path, const struct options *options)
{
	return is_same_file(path, options->model) || is_same_file(path, options->config) ||
	       is_same_file(path, options->check_log) || is_same_file(path, options->place) ||
	       (path != options->checkpoint && is_same_file(path, options->resume)) ||
	       is_among(path, &options->inputs) || is_among(path, &options->sources);
}

/* Returns NULL, or why the path cannot be written. */
static const char *try_writing(struct destination *destination)
{
	struct stat status;
	if (stat(destination->path, &status) == 0) {
		if (S_ISDIR(status.st_mode))
			return strerror(EISDIR);
		return access(destination->path, W_OK) == 0 ? NULL : strerror(errno);
	}
	int file = open(destination->path, O_WRONLY | O_CREAT | O_EXCL, 0666);
	if (file < 0)
		return errno == EEXIST ? "it is a link to nothing" : strerror(errno);
	close(file);
	destination->made = true;
	return NULL;
}

static const char *obstacle(struct destination *all, size_t i, const struct options *options)
{
	if (is_read_by_run(all[i].path, options))
		return "the run reads that file";
	for (size_t earlier = 0; earlier < i; earlier++)
		if (is_same_file(all[i].path, all[earlier].path))
			return "another option writes that file";
	return try_writing(&all[i]);
}

void destinations_check(const struct options *options)
{
	struct destination all[] = {
		{ "--stats", options->stats, false },
		{ "--object-stats", options->object_stats, false },
		{ "--trace", options->trace, false },
		{ "--event-log", options->event_log, false },
		{ "--checkpoint", options->checkpoint, false },
		{ "--report", options->report, false },
		{ "--results", options->results, false },
		{ "--series", options->series, false },
	};
	const char *why = NULL;
	size_t tried = 0;
	for (; tried < LENGTH(all) && !why; tried++)
		if (all[tried].path)
			why = obstacle(all, tried, options);
	for (size_t i = 0; i < tried; i++)
		if (all[i].path && all[i].made)
			unlink(all[i].path);
	if (why)
		quit(EXIT_USAGE, "cannot write %s %s: %s", all[tried - 1].option,
		     all[tried - 1].path, why);
	for (size_t i = 0; i < LENGTH(all); i++)
		destination_reserve(all[i].option, all[i].path);
	destination_reserve("--resume", options->resume);
	destination_reserve("--check-log", options->check_log);
}

void destination_check(const char *option, const char *path, const struct options *options)
{
	struct destination one = { option, path, false };
	const char *why = obstacle(&one, 0, options);
	if (one.made)
		unlink(path);
	if (why)
		quit(EXIT_USAGE, "cannot write %s %s: %s", option, path, why);
}

void destination_reserve(const char *option, const char *path)
{
	if (path)
		WORDS_ADD(&reserved, option, path);
}

const char *destination_option_using(int file)
{
	struct stat open, named;
	if (!reserved.count || fstat(file, &open) != 0 || !S_ISREG(open.st_mode))
		return NULL;
	for (size_t i = 0; i < reserved.count; i += 2)
		if (stat(reserved.items[i + 1], &named) == 0 && is_same(&named, &open))
			return reserved.items[i];
	return NULL;
}

bool is_standard_stream(const char *path, int stream)
{
	struct stat named, open;
	return stat(path, &named) == 0 && fstat(stream, &open) == 0 && is_same(&named, &open);
}

static FILE *open_or_share(const char *path)
{
	/* Opening /dev/stdout afresh would empty the file that holds the model's output. */
	for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++)
		if (is_standard_stream(path, stream))
			return fdopen(dup(stream), "w");
	return fopen(path, "w");
}

FILE *destination_open(const char *path)
{
	FILE *file = open_or_share(path);
	if (!file)
		say("cannot write %s: %s", path, strerror(errno));
	return file;
}

bool destination_close(FILE *file, const char *path)
{
	bool good = !ferror(file);
	good &= fclose(file) == 0;
	if (!good)
		say("cannot write %s: %s", path, strerror(errno));
	return good;
}
