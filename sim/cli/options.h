/* Reads the command line of a subcommand that takes a model. */
#pragma once

#include <stdio.h>

#include "sim/run/options.h"

/* Takes the words after the subcommand. Quits on bad usage. */
void options_parse(struct options *options, int count, char **words);
void options_trace(struct options *options); /* has the nodes record the run */
void options_help(FILE *stream);
