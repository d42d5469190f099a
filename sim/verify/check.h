/* --check: the cube's run is recorded, and then the sequential engine must repeat it. */
#pragma once

#include "sim/launch/pack.h"
#include "sim/run/outcome.h"

/* Returns a sink that records what it passes on to the user's. */
const struct report_sink *check_record(void);

/* Runs the reference, with settings of its own in the boot payload, and says how the two compare.
 * Returns 0 if they agree, or else an exit code. */
enum exit_code check_against_reference(const struct platform *platform, const struct launch *launch,
				       const struct outcome *cube);

struct settings reference_settings(const struct platform *platform, const struct settings *cube);
