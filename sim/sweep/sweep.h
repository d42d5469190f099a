/* warpcube sweep: many runs of one model, and a confidence interval for each of its statistics. */
#pragma once

#include "sim/run/options.h"

/* What a child process does with the words of one `warpcube run`. Both return an exit code. */
struct sweep_steps {
	int (*compile)(const struct words *words);
	/* Writes the run's array of struct stat_summary to the file. */
	int (*run)(const struct words *words, FILE *summaries);
};

/* The common words are those that every run gets. Returns the exit code. */
int sweep(const struct options *options, const struct words *common,
	  const struct sweep_steps *steps);
