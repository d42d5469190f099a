/* The closing summary's line on a parallel run that went poorly. */
#pragma once

#include "kernel/abi/payload.h"
#include "sim/run/outcome.h"

/* Says nothing unless the run was mostly waste or waiting. */
void advise(const struct settings *settings, const struct outcome *outcome);
