/* Ids that say where their objects live, and the flags for the objects that use them. */
#pragma once

#include "kernel/abi/topology.h"

#define PACKED_WAITING 128U /* it is a process that has not returned */
#define PACKED_EXTRAS 256U  /* it has used timers, deadlines or tw_spawn */
#define PACKED_ALARM 512U   /* a timer or a deadline is pending */
#define PACKED_HAS_MORE (PACKED_PROMISED | PACKED_ASKS | PACKED_EXTRAS)

#define TOPOLOGY_RELAYS TOPOLOGY_LIFETIMES /* broadcasts and resources have no lookahead either */
#define TOPOLOGY_SPAWNS 16U                /* the model can call tw_spawn */

/* The last call of tw_place for this id, or NULL. */
static inline const struct topology_place *topology_place(const struct topology *topology,
							  uint64_t id)
{
	const struct topology_place *places = at_address(topology->places);
	for (uint32_t low = 0, high = topology->place_count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (places[middle].id == id)
			return &places[middle];
		if (places[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

/* A name's id is odd. The even ids are for objects with no name of the model's: spawned ones, and a
 * broadcast's relays. Above its lowest bit such an id holds an anchor, which says where it lives.
 * An anchor below ANCHOR_FIRST_RANK is a node, modulo the node count. Any other stands for the
 * initial object of rank anchor - ANCHOR_FIRST_RANK, and means that object's home. */
#define ANCHOR_FIRST_RANK 20160U /* a multiple of most small node counts */
#define ANCHOR_BITS_MAX 33U

static inline bool is_anchored(uint64_t id)
{
	return id && !(id & (ID_MEMBER | 1));
}

static inline uint64_t anchored_id(uint64_t anchor)
{
	return anchor << 1;
}

static inline uint32_t anchor_bits(const struct topology *topology)
{
	return 64 - (uint32_t)__builtin_clzll((uint64_t)ANCHOR_FIRST_RANK + topology->objects);
}

static inline uint64_t id_anchor(const struct topology *topology, uint64_t id)
{
	return id >> 1 & ((UINT64_C(1) << anchor_bits(topology)) - 1);
}
