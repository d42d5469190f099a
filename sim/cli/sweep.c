/* warpcube sweep: checks its options, and sorts those of the sweep itself from those that each of
 * its runs gets. sim/sweep does the rest.
 */
#include "sim/sweep/sweep.h"

#include <sys/stat.h>

#include "sim/cli/options.h"
#include "sim/cli/subcommands.h"
#include "sim/output/output_files.h"
#include "sim/run/destination.h"

static const char *const own_options[] = { "-p",     "--seed",     "--reseed",     "--replications",
					   "--jobs", "--results",  "--report",     "--output",
					   "-o",     "--progress", "--wall-limit", NULL };

/* Each of these names one file, which every run would write. */
static const char *const single_run_options[] = {
	"--stats",     "--object-stats", "--trace", "--checkpoint", "--event-log",
	"--check-log", "--series",       "--every", "--self-test",  NULL
};

static void require_regular(const char *path)
{
	struct stat status;
	if (path && stat(path, &status) == 0 && !S_ISREG(status.st_mode) &&
	    !S_ISDIR(status.st_mode))
		quit(EXIT_USAGE, "each run of a sweep reads %s, so it must be a regular file",
		     path);
}

static void check(struct options *options)
{
	if (options->resume && options->output)
		quit(EXIT_USAGE,
		     "a sweep with --resume takes no --output: its runs cannot all go on "
		     "with the files of one");
	if (options->resume && !options->model && options->params.count)
		quit(EXIT_USAGE, "--resume takes the parameters from the checkpoint");
	if (options->reseeded)
		options->seed = options->reseed;
	for (size_t i = 0; i < options->inputs.count; i++)
		require_regular(options->inputs.items[i]);
	require_regular(options->config);
	if (options->output)
		output_folder_open(options->output);
	destinations_check(options);
}

/* Many small runs go fastest as host processes, each on a core of its own. */
static void add_defaults(struct words *words, const struct words *given)
{
	if (!options_include(given, "--on") && !options_include(given, "--board") &&
	    !options_include(given, "--legacy"))
		WORDS_ADD(words, "--on", "native");
	if (!options_include(given, "--sync") && !options_include(given, "--nodes"))
		WORDS_ADD(words, "--sync", "sequential");
}

int sweep_command(int count, char **words)
{
	static const struct sweep_steps steps = { compile_for_sweep, run_for_sweep };
	static struct options options; /* its lists last as long as the process */
	static struct words all, common;
	struct words given = { words, (size_t)count };
	for (const char *const *name = single_run_options; *name; name++)
		if (options_include(&given, *name))
			quit(EXIT_USAGE, "%s is for a single run, and not for a sweep", *name);
	add_defaults(&all, &given);
	for (int i = 0; i < count; i++)
		WORDS_ADD(&all, words[i]);
	options_parse_sweep(&options, &all);
	check(&options);
	options_without(&common, &all, own_options);
	return sweep(&options, &common, &steps);
}
