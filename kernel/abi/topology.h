/* Ids, and the topology: what tw_setup declared. Every node runs tw_setup and so holds the same
 * topology, in read-only memory. A group takes one entry, however large it is.
 */
#pragma once

#include "kernel/abi/batch.h"

/* A name's id is a 63-bit hash of it. A member's has the top bit set, the high half of its
 * group's id, and its index in the low half. */
#define ID_MEMBER (UINT64_C(1) << 63)

static inline uint64_t member_id(uint64_t group, uint32_t index)
{
	return ID_MEMBER | (group & ~(uint64_t)UINT32_MAX) | index;
}

/* Members hash to consecutive numbers. */
static inline uint32_t id_hash(uint64_t id)
{
	return (uint32_t)(id >> 32) + (uint32_t)id;
}

/* A call of tw_add or tw_add_group. Entries are sorted by name. */
struct topology_entry {
	uint64_t id;    /* of the object, or of the group's member 0 */
	uint32_t count; /* 1 for a lone object */
	uint32_t rank;  /* how many objects come before it in name order */
	uint32_t type;
	uint32_t next; /* the next entry in its hash chain, as an index plus one; or 0 */
	/* Here and everywhere, a name is without a member's index, which is in its id. */
	char name[NAME_BYTES];
};

/* A call of tw_place. */
struct topology_place {
	uint64_t id;
	uint32_t node, order;
};

/* A call of tw_connect. An end whose index is EVERY_MEMBER stands for each member of its group. */
#define EVERY_MEMBER UINT32_MAX

struct topology_channel {
	uint64_t from, to;
};

#define TOPOLOGY_TERMS 1U        /* some type has a term section */
#define TOPOLOGY_QUERIES 2U      /* queries may come while time runs */
#define TOPOLOGY_LIFETIMES 4U    /* the model's code can create or destroy objects */
#define TOPOLOGY_RELAYS 8U       /* it can broadcast, or has resources: both send with no delay */
#define TOPOLOGY_SPAWNS 16U      /* it can call tw_spawn */
#define TOPOLOGY_DEADLINES 32U   /* it can set timers or deadlines, and so withdraw alarms */
#define TOPOLOGY_END_QUERIES 64U /* queries can come only from the term sections at the end */
/* With any of these, a message may come from anywhere at no notice, whatever was promised. */
#define TOPOLOGY_NO_LOOKAHEAD (TOPOLOGY_QUERIES | TOPOLOGY_LIFETIMES | TOPOLOGY_RELAYS)

/* The fields that name arrays are addresses. */
struct topology {
	uint32_t entries, entry_count;
	uint32_t chains, chain_mask;      /* a hash table of uint32_t: each like an entry's next */
	uint32_t places, place_count;     /* sorted by id, each id once */
	uint32_t channels, channel_count; /* sorted by from, then to, each once */
	uint32_t objects;                 /* how many, in all entries */
	uint32_t heap_end;                /* the address after all that tw_setup allocated */
	uint32_t flags;
};

static inline const void *at_address(uint32_t address)
{
	return (const void *)(uintptr_t)address;
}

static inline uint32_t id_index(uint64_t id)
{
	return id & ID_MEMBER ? (uint32_t)id : 0;
}

/* The entry that starts with this id, or NULL. */
static inline const struct topology_entry *topology_find(const struct topology *topology,
							 uint64_t id)
{
	const struct topology_entry *entries = at_address(topology->entries);
	const uint32_t *chains = at_address(topology->chains);
	for (uint32_t i = chains[id_hash(id) & topology->chain_mask]; i; i = entries[i - 1].next)
		if (entries[i - 1].id == id)
			return &entries[i - 1];
	return NULL;
}

/* The entry that holds this initial object, or NULL. A lone object may be named like a member. */
static inline const struct topology_entry *topology_object(const struct topology *topology,
							   uint64_t id)
{
	const struct topology_entry *group =
		id_index(id) ? topology_find(topology, member_id(id, 0)) : NULL;
	return group && id_index(id) < group->count ? group : topology_find(topology, id);
}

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

/* The group for all of whose members this end of a channel stands, or NULL if it is one object. */
static inline const struct topology_entry *channel_group(const struct topology *topology,
							 uint64_t end)
{
	return id_index(end) == EVERY_MEMBER ? topology_find(topology, member_id(end, 0)) : NULL;
}

/* The end of a channel that stands for this object's whole group, or 0 if it is in none. */
static inline uint64_t group_end(const struct topology *topology, uint64_t id)
{
	const struct topology_entry *group =
		id & ID_MEMBER ? topology_find(topology, member_id(id, 0)) : NULL;
	return group && id_index(id) < group->count ? member_id(id, EVERY_MEMBER) : 0;
}
