/* Divides a model's graph among the nodes, with METIS. That library is an optional part of the
 * build. */
#pragma once

#include "sim/place/traffic.h"

bool partition_is_built(void);

/* Fills in a node for each object, so that the nodes have equal work and few messages pass between
 * them. Quits if METIS fails. */
void partition(const struct traffic *traffic, uint32_t nodes, uint32_t *homes);
