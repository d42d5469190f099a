/* One run of a cube, from the first fork to the last wait. */
#pragma once

#include "sim/launch/pack.h"
#include "sim/run/outcome.h"

/* The outcome must be open. It is final on return, and no node is left. */
void supervise(const struct platform *platform, const struct launch *launch,
	       const struct report_sink *sink, struct outcome *outcome);
