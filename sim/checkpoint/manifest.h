/* Facts: what decides a run's output, besides its model and its end time. They are a list of keys
 * and values, each ending in a NUL, so that a later release can compare them and name a difference.
 */
#pragma once

#include "kernel/abi/inputs.h"
#include "sim/base/string_list.h"
#include "sim/base/support.h"

void facts_list(struct buffer *facts, const struct input_block *input_block);
bool facts_are_sound(struct span facts);

/* Returns NULL, or the first difference in words. */
const char *facts_difference(struct span saved, struct span present);

/* Adds each parameter as "KEY=VALUE", in the order of the input block. */
void facts_params(struct span facts, struct words *params);
