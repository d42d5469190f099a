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
static inline uint32_t cube_hop(uint32_t from, uint32_t to)
{
	uint32_t clear = from & ~to;
	return (uint32_t)__builtin_ctz(clear ? clear : to & ~from);
}

/* The spanning tree: a node's parent is its first hop to node 0. */
static inline uint32_t cube_parent(uint32_t node)
{
	return node & (node - 1);
}

/* How many children a node has in that tree. Child number d is node + (1 << d). */
static inline uint32_t cube_children(uint32_t node, uint32_t nodes)
{
	uint32_t d = 0;
	while (!(node >> d & 1) && node + (1U << d) < nodes)
		d++;
	return d;
}
