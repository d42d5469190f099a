/* The page of a sweep's --report. */
#pragma once

#include "sim/sweep/design.h"

/* Takes an array of struct estimate, in the order of their combinations. Returns false after saying
 * why. */
bool write_sweep_page(const struct options *options, const struct design *design,
		      struct span estimates, size_t finished_runs);
