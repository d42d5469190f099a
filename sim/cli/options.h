/* Reads the command line of a subcommand that takes a model. */
#pragma once

#include <stdio.h>

#include "sim/run/options.h"

/* Takes the words after the subcommand. Quits on bad usage. */
void options_parse(struct options *options, int count, char **words);
/* The same for a sweep, which has two more options. */
void options_parse_sweep(struct options *options, const struct words *words);
bool options_include(const struct words *words, const char *name); /* whether that one is given */
/* Adds the words to kept, apart from the named options and their values. The names end with NULL.
 */
void options_without(struct words *kept, const struct words *words, const char *const *names);

void options_trace(struct options *options); /* has the nodes record the run */
void options_help(FILE *stream);
