/* Placement files, which --place reads and warpcube place writes: a table of objects and nodes. */
#pragma once

#include "sim/run/options.h"

/* The rows of --place as the boot payload holds them (kernel/abi/placement.h), or nothing without
 * that option. The file is read at the first call, which quits on a bad line. */
struct span placement_of(const struct options *options);

void placement_write_head(FILE *file);
void placement_write_row(FILE *file, const char *object, uint32_t node);
