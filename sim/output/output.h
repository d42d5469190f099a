/* The user's side of a run: standard output, standard error and the files under --output. */
#pragma once

#include "sim/run/outcome.h"

extern const struct report_sink user_sink;
