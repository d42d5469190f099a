/* Files that the command itself writes after a run, such as --stats. */
#pragma once

#include <stdio.h>

#include "sim/run/options.h"

/* Before the run: quits if a path cannot be written, or if writing would destroy one of the run's
 * own files. It leaves nothing changed. */
void destinations_check(const struct options *options);

/* Each says why if it fails. */
FILE *destination_open(const char *path);
bool destination_close(FILE *file, const char *path);
