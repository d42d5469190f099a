/* Files that the command itself writes after a run, such as --stats. */
#pragma once

#include <stdio.h>

#include "sim/run/options.h"

/* Before the run: quits if a path cannot be written, or if writing would destroy one of the run's
 * own files. It leaves nothing changed. */
void destinations_check(const struct options *options);
/* The same for the one file of a subcommand that writes no others. */
void destination_check(const char *option, const char *path, const struct options *options);

/* Which files a model writes is known only as it runs. So the paths of the options are reserved,
 * those that destinations_check tried included, and each of the model's files is compared with
 * them. */
void destination_reserve(const char *option, const char *path); /* path may be NULL */
const char *destination_option_using(int file); /* the option that reserved it, or NULL */

bool is_standard_stream(const char *path, int stream); /* whether that stream goes to the file */

/* Each says why if it fails. */
FILE *destination_open(const char *path);
bool destination_close(FILE *file, const char *path);
