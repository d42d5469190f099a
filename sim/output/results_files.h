/* The files of --results and --series. */
#pragma once

#include "sim/run/options.h"
#include "sim/run/outcome.h"

/* Writes those that were asked for, if the run got far enough to have results. Returns false after
 * saying why. */
bool write_results(const struct options *options, const struct outcome *outcome);

/* The pieces of --results, which a sweep uses too. */
bool is_json_path(const char *path);
void put_csv_text(FILE *file, const char *text);
void put_summary_json(FILE *file, const struct stat_summary *summary); /* members, with no braces */
