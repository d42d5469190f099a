/* The files of --stats and --object-stats. */
#pragma once

#include "sim/run/outcome.h"

/* Each returns false after saying why. */
bool write_stats(const char *path, const struct outcome *outcome);
bool write_object_stats(const char *path, struct outcome *outcome); /* sorts its objects */

/* An object's name as a field of a table with tabs. */
struct field {
	char text[2 * FULL_NAME_BYTES];
};

struct field field_of(const char *name);
