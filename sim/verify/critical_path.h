/* --critical-path: the longest chain of events of which each must wait for the one before. */
#pragma once

#include "sim/launch/pack.h"
#include "sim/run/outcome.h"

/* Runs the reference twice, fills in the outcome's path, and sums it up for the user. */
enum exit_code critical_path_measure(const struct platform *platform, const struct launch *launch,
				     struct outcome *outcome);
