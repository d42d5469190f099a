/* --check: the cube's run is recorded, and then the sequential engine must repeat it. */
#pragma once

#include "kernel/abi/payload.h"
#include "sim/cli/options.h"
#include "sim/launch/outcome.h"

/* Returns an audience that records what it passes on to the user's. */
const struct audience *check_record(void);

/* Runs the reference, with settings of its own in the boot payload, and says how the two compare.
 * Returns 0 if they agree, or else an exit code. */
enum exit_code check_against_reference(enum platform platform, struct boot_payload *payload,
				       const struct outcome *cube);

struct settings reference_settings(enum platform platform, const struct settings *cube);
