/* A sweep's two tables: the estimates on standard output, and each run's own rows for --results. */
#pragma once

#include "sim/sweep/design.h"
#include "sim/sweep/estimate.h"

struct tables {
	const struct design *design;
	const char *path; /* of --results, or NULL */
	FILE *file;
	bool has_rows;           /* that file has a row */
	struct buffer estimates; /* a struct estimate for each statistic of each combination */
	size_t printed;          /* how many of those have been printed */
};

/* Each of these two returns false after saying why. */
bool tables_open(struct tables *tables, const struct design *design, const char *path);
bool tables_close(struct tables *tables); /* leaves the estimates, for the caller to free */

/* Takes a finished run's array of struct stat_summary. Runs must come in the order of their
 * numbers, so that the tables are the same bytes whichever finished first. */
void tables_add_run(struct tables *tables, size_t run, struct span summaries);

/* Prints the estimates of the combination whose runs have just been added. */
void tables_end_combination(struct tables *tables);
