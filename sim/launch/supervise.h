/* One run of a cube, from the first fork to the last wait. */
#pragma once

#include "kernel/abi/payload.h"
#include "sim/cli/options.h"
#include "sim/launch/outcome.h"

/* The outcome must be open. It is final on return, and no node is left. */
void supervise(enum platform platform, const struct boot_payload *payload,
	       const struct audience *audience, struct outcome *outcome);
