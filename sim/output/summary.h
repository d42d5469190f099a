/* What the user is told when a run is over. */
#pragma once

#include "sim/run/options.h"
#include "sim/run/outcome.h"
#include "sim/toolchain/toolchain.h"

/* Any failure, any parameter that was never asked for, and why the run stopped. */
void summarize(const struct options *options, const struct compiled_model *model,
	       const struct outcome *outcome);
