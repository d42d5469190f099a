/* The shape of the cube. Two nodes are neighbours if their numbers differ in one bit. With a node
 * count that is no power of two, the highest corners are simply missing.
 */
#pragma once

#include <stdint.h>

#define DIMENSIONS_MAX 12U

/* Of the smallest cube with this many nodes. */
static inline uint32_t cube_dimensions(uint32_t nodes)
{
	return nodes > 1 ? 32 - (uint32_t)__builtin_clz(nodes - 1) : 0;
}

/* The dimension of the first hop between two different nodes. Bits are cleared before any is set,
 * so the path never passes through a node above both ends, and so never through a missing one. */
uint32_t cube_hop(uint32_t from, uint32_t to);

/* The spanning tree: a node's parent is its first hop to node 0. */
uint32_t cube_parent(uint32_t node);

/* How many children a node has in that tree. Child number d is node + (1 << d). */
uint32_t cube_children(uint32_t node, uint32_t nodes);
