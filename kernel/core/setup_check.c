/* Checks what tw_setup left, before the kernel relies on it. It lies in the model's own memory,
 * where a stray write may have changed any of it.
 */
#include <string.h>

#include "kernel/abi/large.h"
#include "kernel/core/batch.h"

static bool heap_is_sound(uint32_t end)
{
	bool may_be_large = sizeof(void *) > sizeof end;
	return (end >= MAP_SETUP_HEAP && end <= MAP_SETUP_HEAP + MAP_SETUP_HEAP_SIZE) ||
	       (may_be_large && end >= MAP_LARGE_SETUP_HEAP);
}

static bool array_is_sound(const struct topology *topology, uint32_t start, uint64_t count,
			   size_t size)
{
	uint64_t end = start + count * size;
	bool in_heap = MAP_HOLDS(MAP_SETUP_HEAP, start) ? MAP_HOLDS(MAP_SETUP_HEAP, end - 1)
							: start >= MAP_LARGE_SETUP_HEAP;
	return !count || (in_heap && start % sizeof(uint64_t) == 0 && end <= topology->heap_end);
}

/* The library links each entry to an earlier one, so no chain can run in a circle. */
static bool entries_are_sound(const struct topology *topology)
{
	const struct topology_entry *entries = at_address(topology->entries);
	const uint32_t *chains = at_address(topology->chains);
	uint64_t objects = 0;
	for (uint64_t i = 0; i <= topology->chain_mask; i++)
		if (chains[i] > topology->entry_count)
			return false;
	for (uint32_t i = 0; i < topology->entry_count; objects += entries[i++].count)
		if (entries[i].next > i || entries[i].rank != objects || !entries[i].count ||
		    !memchr(entries[i].name, 0, NAME_BYTES))
			return false;
	for (uint32_t i = 0; i < topology->entry_count; i++)
		if (topology_find(topology, entries[i].id) != &entries[i])
			return false;
	return objects == topology->objects;
}

static bool messages_are_sound(const struct loaded_model *model)
{
	for (const struct message *message = model->messages; message < model->messages_end;
	     message = message_after(message))
		if (message->kind != MESSAGE_REPORT &&
		    (message->kind >= MESSAGE_ENGINE || message->at.time <= TIME_INIT ||
		     message->at.time >= TIME_TERM))
			return false;
	return (uintptr_t)model->messages_end == PROGRESS->cursor;
}

bool setup_is_sound(struct loaded_model *model)
{
	const struct topology *topology = &model->topology;
	uint32_t address = PROGRESS->topology;
	if (address < MAP_MODEL || address > MODEL_HEADER->end - sizeof *topology || address % 4)
		return false;
	model->topology = *(const struct topology *)at_address(address);
	return heap_is_sound(topology->heap_end) &&
	       array_is_sound(topology, topology->entries, topology->entry_count,
			      sizeof(struct topology_entry)) &&
	       array_is_sound(topology, topology->chains, (uint64_t)topology->chain_mask + 1,
			      sizeof(uint32_t)) &&
	       array_is_sound(topology, topology->places, topology->place_count,
			      sizeof(struct topology_place)) &&
	       array_is_sound(topology, topology->channels, topology->channel_count,
			      sizeof(struct topology_channel)) &&
	       entries_are_sound(topology) && messages_are_sound(model);
}
