/* The user's side of a run: standard output, standard error and the files under --output. */
#pragma once

#include "sim/launch/outcome.h"

extern const struct audience user_audience;
