/* tw_spawn: creation without a name. The id is made first, and the name is spelled from it.
 *
 * The id's low bits are the creator's anchor, which gives both objects one home on any number of
 * nodes. In its high bits each creator steps from a random start by an odd constant, so it never
 * repeats an id. Two creators with one anchor can clash only by chance, as two hashed names can.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/event/event.h"

#define STEP UINT64_C(0x9e3779b97f4a7c15) /* odd, and spreads ids evenly over a hash table */

uint64_t tw__initial_anchor(const struct topology_entry *entry, tw_id id)
{
	return ANCHOR_FIRST_RANK + entry->rank + (id - entry->id);
}

static uint64_t my_anchor(void)
{
	tw_id me = tw_me();
	if (is_anchored(me))
		return id_anchor(&tw__topology, me);
	const struct topology_entry *entry = topology_object(&tw__topology, me);
	if (entry)
		return tw__initial_anchor(entry, me);
	const struct topology_place *place = topology_place(&tw__topology, me);
	return (place ? place->node : id_hash(me)) % ANCHOR_FIRST_RANK;
}

/* An id with no high bits is a relay's. */
static tw_id next_id(void)
{
	struct extras *extras = my_extras();
	uint32_t shift = anchor_bits(&tw__topology) + 1;
	tw_id id = extras->last_spawned;
	if (!id) {
		uint64_t start = scramble(tw_me() ^ scramble(SECTION->call->at.time) ^
					  SECTION->call->at.order);
		id = start << shift | anchored_id(my_anchor());
	}
	do
		id = (id + (STEP << shift)) & ~ID_MEMBER;
	while (!(id >> shift));
	return extras->last_spawned = id;
}

/* tw_setup has no node, so its objects take the nodes in turn. The topology is still growing, so
 * their ids leave room for the widest anchor. */
static tw_id next_id_in_setup(void)
{
	static uint64_t count;
	uint64_t anchor = count++ % ANCHOR_FIRST_RANK;
	return count << (ANCHOR_BITS_MAX + 1) | anchored_id(anchor);
}

static void spell_name(char name[NAME_BYTES], const char *type, tw_id id)
{
	size_t length = strnlen(type, NAME_BYTES - SPAWNED_DIGITS - 2);
	memset(name, 0, NAME_BYTES);
	memcpy(name, type, length);
	name[length] = '#';
	for (size_t i = SPAWNED_DIGITS; i > 0; i--, id >>= 4)
		name[length + i] = "0123456789abcdef"[id & 15];
}

tw_id tw_spawn(const char *type, tw_time at, const void *data, size_t size)
{
	struct instant arrival = tw__arrival_for("tw_spawn", at);
	if (tw__type_index(type) < 0)
		tw_fail("tw_spawn of the unknown type \"%s\"", type);
	uint32_t index = tw__type_for(type, type);
	size_t state_size = __start_tw_types[index].tw_state_size;
	if (size > state_size)
		tw_fail("tw_spawn with %llu bytes of data, but the state of type \"%s\" has %llu",
			(unsigned long long)size, type, (unsigned long long)state_size);
	tw__check_size("tw_spawn state", size);
	MARK_USE(TOPOLOGY_LIFETIMES | TOPOLOGY_SPAWNS);

	tw_id id = SECTION->call ? next_id() : next_id_in_setup();
	if (is_never(arrival))
		return id;
	struct creation *creation = tw__named_message(id, arrival, MESSAGE_CREATE, 0,
						      (uint32_t)(sizeof *creation + size));
	spell_name(creation->name, type, id);
	creation->type = index;
	if (size)
		memcpy(creation + 1, data, size);
	return id;
}
