/* The launcher's share of the results in a checkpoint, and the changes that a resumed run may make
 * to saved state: another warm-up, and new random streams.
 */
#pragma once

#include "sim/checkpoint/format.h"
#include "sim/run/options.h"
#include "sim/run/results.h"

/* Adds the settings and the series so far to a draft, after the nodes' items. */
void saved_results_add(struct draft *draft, const struct result_settings *settings,
		       struct results *results);

/* The items must be sound and writable. Completes the options' result settings from the saved ones.
 * Returns NULL, or why the options do not suit the checkpoint. */
const char *saved_results_adopt(struct span items, struct options *options);

void saved_results_find_series(struct span items, struct buffer *blocks);

/* Restarts every saved object's random stream. Returns what to put in the input block's reseed, for
 * the objects that are yet to come. */
uint32_t saved_streams_restart(struct span items, const struct saved_run *run, uint64_t seed);
