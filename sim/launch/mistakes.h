/* Recognises files that were given in the wrong role, so that the error can say what to do. */
#pragma once

#include "sim/run/options.h"

/* Quits if the file that was named as the model, or with --source, cannot be C. */
void refuse_unless_c(const char *path, bool is_model);

/* After the compiler has run, and so below its errors: notes an INPUT that looks like a source, and
 * a --source in C++ if the model did not compile. Neither is sure to be a mistake. */
void note_likely_mistakes(const struct options *options, bool compiled);
