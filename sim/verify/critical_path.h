/* --critical-path: the longest chain of events of which each must wait for the one before. */
#pragma once

#include "kernel/abi/payload.h"
#include "sim/cli/options.h"
#include "sim/launch/outcome.h"

/* Runs the reference twice, fills in the outcome's path, and sums it up for the user. */
enum exit_code critical_path_measure(enum platform platform, struct boot_payload *payload,
				     struct outcome *outcome);
