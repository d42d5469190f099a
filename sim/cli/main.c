/* The warpcube command: picks the subcommand, and answers --help and --version for all of them. */
#include <stdio.h>
#include <string.h>

#include "sim/cli/options.h"
#include "sim/cli/subcommands.h"

static const struct {
	const char *name, *arguments, *help;
	int (*main)(int count, char **words);
} subcommands[] = {
	{ "run", "MODEL [INPUT...] [options]",
	  "compile a model, boot a cube and run the model on it", run_command },
	{ "image", "MODEL [INPUT...] [options] -o DIR",
	  "write an SD card's image for each board of a cube", image_command },
	{ "report", "MODEL [INPUT...] [options]",
	  "run it, and draw the run in warpcube-report.html", report_command },
	{ "sweep", "MODEL [INPUT...] -p KEY=A,B,C [options]",
	  "run every combination with many seeds, and print 95% intervals", sweep_command },
	{ "debug", "MODEL [INPUT...] [options]", "boot the cube halted, with gdb attached",
	  debug_command },
	{ "build", "MODEL -o PROGRAM [--source FILE] [-D NAME] [-I DIR]",
	  "write a program for a cluster's mpiexec or srun to start", build_command },
	{ "place", "MODEL [INPUT...] --nodes N [--until T] -o FILE",
	  "measure a short run, and write a placement for --place", place_command },
	{ "new", "NAME", "write a small working model to NAME.c", new_command },
	{ "doctor", "", "check the tools, and say what to install", doctor_command },
};

static void help(FILE *stream)
{
	fputs("Usage:\n", stream);
	for (size_t i = 0; i < LENGTH(subcommands); i++)
		fprintf(stream, "  warpcube %s%s%s\n      %s\n", subcommands[i].name,
			*subcommands[i].arguments ? " " : "", subcommands[i].arguments,
			subcommands[i].help);
	fputc('\n', stream);
	options_help(stream);
	fputs("\nExit: 0 finished, 1 the model failed or --check found a difference,\n"
	      "2 bad usage or input, 3 the cube failed, 130 interrupted.\n"
	      "\nExample: warpcube run life r-pentomino.rle --nodes 4 -p generations=100\n",
	      stream);
}

static bool has_option(char **words, const char *option)
{
	for (; *words && strcmp(*words, "--") != 0; words++)
		if (!strcmp(*words, option))
			return true;
	return false;
}

int main(int count, char **words)
{
	reset_inherited_state();
	if (count < 2) {
		help(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(words[1], "help") || has_option(words, "--help") || has_option(words, "-h")) {
		help(stdout);
		return EXIT_FINISHED;
	}
	if (has_option(words, "--version")) {
		puts("warpcube " WARPCUBE_VERSION);
		return EXIT_FINISHED;
	}
	for (size_t i = 0; i < LENGTH(subcommands); i++)
		if (!strcmp(words[1], subcommands[i].name))
			return subcommands[i].main(count - 2, words + 2);
	quit(EXIT_USAGE, "there is no command \"%s\"; warpcube --help lists them", words[1]);
}
