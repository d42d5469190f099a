/* Runs tw_setup and builds the topology from its calls. The topology can be searched while it
 * grows. */
#include <stdlib.h>
#include <string.h>

#include "lib/core/hooks.h"
#include "lib/core/library.h"

#pragma weak tw_setup

extern const uint8_t __start_tw_marks[], __stop_tw_marks[];
/* The command defines this if the sources show it to be so (sim/toolchain/query_use.c). */
extern const char tw__queries_only_at_end[] __attribute__((weak));

struct topology tw__topology;
uint32_t tw__setup_flags;
uint16_t tw__packed_flags;

static struct topology_entry *entries;
static struct topology_place *places;
static struct topology_channel *channels;
static tw_id *empty_groups; /* these have no entry */
static uint32_t empty_group_count;
static uint32_t *chains; /* a hash table's buckets: each is an entry's index plus one, or 0 */

/* The arrays above share a heap with the model's own blocks. This sum of all that has been put in
 * them shows whether the model has overrun a block into one. */
static uint32_t added_sum;

static uint32_t sum_words(const void *start, size_t bytes)
{
	uint32_t sum = 0;
	for (size_t i = 0; i < bytes / sizeof sum; i++)
		sum += ((const uint32_t *)start)[i];
	return sum;
}

static void require_setup(const char *function)
{
	if (SECTION->phase != PHASE_SETUP)
		tw_fail("%s may be called only from tw_setup", function);
}

/* The topology names its arrays in 32 bits, which the host's setup heap can outgrow. */
static void *within_reach(void *array, size_t bytes)
{
	if ((uint64_t)(uintptr_t)array + bytes > UINT32_MAX)
		tw_fail("objects, placements and channels must lie in the first 3 GiB of "
			"tw_setup's heap: add them before the large blocks");
	return array;
}

/* Makes room for one more element, by doubling whenever the count is a power of two. */
static void *grow(void *array, uint32_t count, size_t size)
{
	size_t bytes = (count ? 2 * (size_t)count : 1) * size;
	return count & (count - 1) ? array : within_reach(realloc(array, bytes), bytes);
}

static void link_entry(uint32_t i)
{
	uint32_t *chain = &chains[id_hash(entries[i].id) & tw__topology.chain_mask];
	entries[i].next = *chain;
	*chain = i + 1;
}

static void rehash(uint32_t size)
{
	free(chains);
	chains = within_reach(calloc(size, sizeof *chains), size * sizeof *chains);
	tw__topology.chains = address_of(chains);
	tw__topology.chain_mask = size - 1;
	for (uint32_t i = 0; i < tw__topology.entry_count; i++)
		link_entry(i);
}

int tw__type_index(const char *name)
{
	for (const struct tw_type *type = __start_tw_types; type < __stop_tw_types; type++)
		if (type->tw_type_name && strcmp(type->tw_type_name, name) == 0)
			return (int)(type - __start_tw_types);
	return -1;
}

uint32_t tw__type_for(const char *object, const char *type)
{
	int index = tw__type_index(type);
	if (index < 0)
		tw_fail("\"%s\" has the unknown type \"%s\"", object, type);
	if (__start_tw_types[index].tw_state_size > MAP_STATE_SIZE)
		tw_fail("the state of type \"%s\" is over the limit of 65 MiB", type);
	if (__start_tw_types[index].run && __start_tw_types[index].event)
		tw_fail("the type \"%s\" has both .run and .event, and may have only one", type);
	return (uint32_t)index;
}

_Noreturn static void fail_twice(const char *name, const char *other)
{
	if (strcmp(name, other) == 0)
		tw_fail("the name \"%s\" is added twice", name);
	tw_fail("\"%s\" and \"%s\" are two names with one id: rename \"%s\"", name, other, name);
}

static void add_entry(struct topology_entry entry, const char *type)
{
	const struct topology_entry *other = topology_object(&tw__topology, entry.id);
	entry.type = tw__type_for(entry.name, type);
	if (other)
		fail_twice(tw__full_name(entry.id, entry.name), tw_name(entry.id));
	if (entry.count > UINT32_MAX - tw__topology.objects)
		tw_fail("\"%s\" makes too many objects", entry.name);
	if (!entry.count)
		return;

	entries = grow(entries, tw__topology.entry_count, sizeof *entries);
	tw__topology.entries = address_of(entries);
	tw__topology.objects += entry.count;
	entries[tw__topology.entry_count] = entry;
	added_sum += sum_words(&entry, sizeof entry);
	link_entry(tw__topology.entry_count++);
	if (tw__topology.entry_count > tw__topology.chain_mask)
		rehash(2 * (tw__topology.chain_mask + 1));
}

tw_id tw_add(const char *name, const char *type)
{
	struct topology_entry entry = { .count = 1 };
	require_setup("tw_add");
	entry.id = tw__parse_name(name, entry.name);
	add_entry(entry, type);
	return entry.id;
}

tw_id tw_add_group(const char *name, const char *type, uint32_t count)
{
	struct topology_entry entry = { .count = count };
	require_setup("tw_add_group");
	tw_id group = tw__parse_name(name, entry.name);
	if (group & ID_MEMBER)
		tw_fail("the group \"%s\" is named like a member of another", name);
	if (count)
		group = tw__id_for_group(group, entry.name);
	entry.id = member_id(group, 0);
	add_entry(entry, type);
	if (!count) {
		empty_groups = grow(empty_groups, empty_group_count, sizeof *empty_groups);
		empty_groups[empty_group_count++] = group;
	}
	return group;
}

bool tw__is_empty_group(tw_id id)
{
	for (uint32_t i = 0; i < empty_group_count; i++)
		if (empty_groups[i] == id)
			return true;
	return false;
}

/* How many members the id stands for, or 0 if it is not a group's. */
static uint32_t members_meant(tw_id id)
{
	return topology_object(&tw__topology, id) || id & ID_MEMBER ? 0 : tw_group_size(id);
}

void tw_place(tw_id object, uint32_t node)
{
	require_setup("tw_place");
	if (members_meant(object)) {
		for (uint32_t i = 0; i < tw_group_size(object); i++)
			tw_place(member_id(object, i), node);
		return;
	}
	places = grow(places, tw__topology.place_count, sizeof *places);
	places[tw__topology.place_count] =
		(struct topology_place){ object, node, tw__topology.place_count };
	added_sum += sum_words(&places[tw__topology.place_count++], sizeof *places);
}

void tw_connect(tw_id from, tw_id to)
{
	require_setup("tw_connect");
	from = members_meant(from) ? member_id(from, EVERY_MEMBER) : from;
	to = members_meant(to) ? member_id(to, EVERY_MEMBER) : to;
	channels = grow(channels, tw__topology.channel_count, sizeof *channels);
	channels[tw__topology.channel_count] = (struct topology_channel){ from, to };
	added_sum += sum_words(&channels[tw__topology.channel_count++], sizeof *channels);
}

static int compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int compare_entries(const void *left, const void *right)
{
	const struct topology_entry *a = left, *b = right;
	int names = strcmp(a->name, b->name);
	return names ? names : compare_numbers(a->id, b->id);
}

/* An object's last placement comes first. */
static int compare_places(const void *left, const void *right)
{
	const struct topology_place *a = left, *b = right;
	return a->id != b->id ? compare_numbers(a->id, b->id) : compare_numbers(b->order, a->order);
}

static int compare_channels(const void *left, const void *right)
{
	const struct topology_channel *a = left, *b = right;
	return a->from != b->from ? compare_numbers(a->from, b->from)
				  : compare_numbers(a->to, b->to);
}

/* Sorts, and keeps the first of each run of elements that start with the same key bytes. */
static uint32_t sort_unique(void *array, uint32_t count, size_t size, size_t key,
			    int (*compare)(const void *, const void *))
{
	char *bytes = array;
	uint32_t kept = 0;
	qsort(array, count, size, compare);
	for (uint32_t i = 0; i < count; i++)
		if (!kept || memcmp(bytes + (kept - 1) * size, bytes + i * size, key) != 0)
			memmove(bytes + kept++ * size, bytes + i * size, size);
	return kept;
}

static void check_for_overrun(const struct topology *topology)
{
	uint32_t sum = sum_words(places, topology->place_count * sizeof *places) +
		       sum_words(channels, topology->channel_count * sizeof *channels);
	for (uint32_t i = 0; i < topology->entry_count; i++)
		sum += sum_words(&entries[i], sizeof *entries) - entries[i].next;
	if (sum != added_sum)
		tw_fail("the list of objects, placements and channels has been overwritten, "
			"probably by a write past the end of a block from malloc");
}

static void finish_topology(void)
{
	struct topology *topology = &tw__topology;
	check_for_overrun(topology);
	qsort(entries, topology->entry_count, sizeof *entries, compare_entries);
	rehash(topology->chain_mask + 1);
	for (uint32_t i = 1; i < topology->entry_count; i++) {
		const struct topology_entry *last = &entries[i - 1];
		entries[i].rank = last->rank + last->count;
		if (entries[i].id - last->id < last->count)
			fail_twice(tw_name(entries[i].id), tw_name(entries[i].id));
	}
	topology->places = address_of(places);
	topology->place_count = sort_unique(places, topology->place_count, sizeof *places,
					    sizeof(tw_id), compare_places);
	topology->channels = address_of(channels);
	topology->channel_count = sort_unique(channels, topology->channel_count, sizeof *channels,
					      sizeof *channels, compare_channels);
}

uint32_t tw__marked_uses(void)
{
	uint32_t flags = 0;
	for (uint32_t at = address_of(__start_tw_marks); at < address_of(__stop_tw_marks); at++)
		flags |= *(const uint8_t *)at_address(at);
	return flags;
}

static uint32_t topology_flags(void)
{
	uint32_t flags = tw__marked_uses();
	uint32_t queries = tw__queries_only_at_end ? TOPOLOGY_END_QUERIES : TOPOLOGY_QUERIES;
	for (const struct tw_type *type = __start_tw_types; type < __stop_tw_types; type++)
		flags |= (type->term ? TOPOLOGY_TERMS : 0) | (type->query ? queries : 0);
	return flags;
}

static uint16_t common_packed_flags(void)
{
	return (tw__topology.channel_count ? PACKED_CONNECTED : 0) |
	       (tw__topology.flags & TOPOLOGY_QUERIES ? PACKED_ASKS : 0);
}

/* Inlined, tw_setup's locals would take up stack in every event. */
__attribute__((noinline)) void tw__run_setup(void)
{
	SECTION->progress.cursor = MAP_SETUP_OUTBOX;
	SECTION->outbox_end = MAP_SETUP_OUTBOX + MAP_SETUP_OUTBOX_SIZE;
	SECTION->phase = PHASE_SETUP;
	SECTION->head.stream = scramble(~scramble(INPUT_BLOCK->seed));
	tw__random_prepare();
	rehash(16);

	tw__run_file_create();
	if (tw_setup)
		tw_setup();
	tw__run_file_tell();

	finish_topology();
	tw__topology.flags |= topology_flags();
	tw__packed_flags = common_packed_flags();
	tw__topology.heap_end = tw__setup_heap_end();
	tw__setup_flags = SECTION->fresh.flags;
	SECTION->progress.topology = address_of(&tw__topology);
}
