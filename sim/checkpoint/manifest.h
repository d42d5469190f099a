/* A manifest lists what decides a run's output, besides its model and its end time. It holds keys
 * and values, each ending in a NUL, so that a later release can compare two and name a difference.
 */
#pragma once

#include "kernel/abi/inputs.h"
#include "sim/base/string_list.h"
#include "sim/base/support.h"

void manifest_make(struct buffer *manifest, const struct input_block *input_block);
bool manifest_is_valid(struct span manifest);

/* Returns NULL, or the first difference in words. */
const char *manifest_difference(struct span saved, struct span present);

/* Adds each parameter as "KEY=VALUE", in the order of the input block. */
void manifest_params(struct span manifest, struct words *params);
