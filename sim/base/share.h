/* The command's own files: the kernels, each target's libraries, and the bundled models. */
#pragma once

#include <limits.h>

#include "sim/base/string_list.h"

/* What a model is compiled for. Checkpoints store these numbers. */
enum target {
	TARGET_ARM,
	TARGET_HOST
};

/* The folder of those files: share beside the command, or else ../lib/warpcube. Bundled models are
 * in its apps. Exits with 3 if there is none. */
const char *share_path(void);
void share_path_assume(const char *path); /* for a built program, which can do without the files */

/* Adds the path of a file in the target's folder of share, after a prefix such as "@". */
char *target_file(struct words *words, const char *prefix, enum target target, const char *name);
