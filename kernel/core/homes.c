/* Finds homes. In order of precedence, an object's home is:
 *
 *   where --place put it;
 *   where tw_place put it;
 *   for a member of a large group, the node that has its part, as each gets an equal run;
 *   for any other initial object, the next node in turn, in order of name;
 *   for a spawned object or a broadcast's relay, the node that the anchor in its id stands for;
 *   for any other object that is created later, the node that its id hashes to.
 *
 * The last four take no memory. Once anything is placed, a table holds all initial objects' homes.
 */
#include "kernel/core/homes.h"

#include <string.h>

/* With more objects than this, tw_place alone is not worth a table on every node. */
#define TABLE_OBJECTS_MAX (1U << 20)

/* The first call of tw_place, in order of id, for one of the count ids from first up; or NULL. */
static inline const struct topology_place *find_place(const struct topology *topology,
						      uint64_t first, uint32_t count)
{
	const struct topology_place *places = at_address(topology->places);
	uint32_t low = 0;
	for (uint32_t high = topology->place_count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (places[middle].id < first)
			low = middle + 1;
		else
			high = middle;
	}
	return low < topology->place_count && places[low].id - first < count ? &places[low] : NULL;
}

static uint32_t scale_of(const struct topology_entry *entry, uint32_t nodes)
{
	return (uint32_t)(((uint64_t)nodes << 32) / entry->count);
}

static uint32_t default_home(const struct topology_entry *entry, uint32_t index, uint32_t nodes)
{
	if (entry->count <= nodes)
		return (entry->rank + index) % nodes;
	return (uint32_t)((uint64_t)index * scale_of(entry, nodes) >> 32);
}

/* The id of the initial object of this rank, which must be below topology->objects. */
static uint64_t id_of_rank(const struct topology *topology, uint32_t rank)
{
	const struct topology_entry *entries = at_address(topology->entries);
	uint32_t low = 0;
	for (uint32_t high = topology->entry_count; high - low > 1;) {
		uint32_t middle = low + (high - low) / 2;
		if (entries[middle].rank <= rank)
			low = middle;
		else
			high = middle;
	}
	return entries[low].id + (rank - entries[low].rank);
}

static uint32_t home_of_anchor(struct homes *homes, uint64_t anchor)
{
	const struct topology *topology = &homes->model->topology;
	if (anchor - ANCHOR_FIRST_RANK >= topology->objects)
		return (uint32_t)anchor % homes->model->settings.nodes;
	return home_of(homes, id_of_rank(topology, (uint32_t)(anchor - ANCHOR_FIRST_RANK)));
}

uint32_t home_of_slowly(struct homes *homes, uint64_t id)
{
	const struct loaded_model *model = homes->model;
	const struct topology *topology = &model->topology;
	if (is_anchored(id))
		return home_of_anchor(homes, id_anchor(topology, id));
	const struct topology_entry *entry = topology_object(topology, id);
	uint32_t nodes = model->settings.nodes, index = entry ? (uint32_t)(id - entry->id) : 0;
	bool large_group = entry && entry->count > nodes;
	if (entry && model->homes) {
		if (large_group)
			*homes_slot(homes, id) = (struct group_homes){ entry->id, entry->count, 0,
								       model->homes + entry->rank };
		return model->homes[entry->rank + index];
	}
	if (large_group && !find_place(topology, entry->id, entry->count))
		*homes_slot(homes, id) = (struct group_homes){ entry->id, entry->count,
							       scale_of(entry, nodes), NULL };
	const struct topology_place *place = find_place(topology, id, 1);
	if (place)
		return place->node % nodes;
	return entry ? default_home(entry, index, nodes) : id_hash(id) % nodes;
}

/* Entries are in order of name. Those of one name are a lone object, a group, or lone members. */
static const struct topology_entry *first_named(const struct topology *topology, const char *name)
{
	const struct topology_entry *entries = at_address(topology->entries);
	uint32_t low = 0;
	for (uint32_t high = topology->entry_count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (strncmp(entries[middle].name, name, NAME_BYTES) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	bool found = low < topology->entry_count && !strncmp(entries[low].name, name, NAME_BYTES);
	return found ? &entries[low] : NULL;
}

/* A row without an index means the object of that name, or else the whole group. Returns false if
 * there is no such thing. */
static bool apply_row(const struct topology *topology, uint16_t *table,
		      const struct placement_row *row, uint32_t nodes)
{
	const struct topology_entry *entry = first_named(topology, row->name);
	const struct topology_entry *end =
		(const struct topology_entry *)at_address(topology->entries) +
		topology->entry_count;
	if (entry && row->is_member && !(entry->id & ID_MEMBER) && entry + 1 < end)
		entry++; /* past a lone object that shares its name with the group */
	uint64_t id = !entry ? 0 : row->is_member ? member_id(entry->id, row->index) : entry->id;
	entry = entry ? topology_object(topology, id) : NULL;
	if (!entry || strncmp(entry->name, row->name, NAME_BYTES) != 0)
		return false;
	uint16_t *first = table + entry->rank + (id - entry->id);
	for (uint32_t i = 0; i < (row->is_member ? 1 : entry->count); i++)
		first[i] = (uint16_t)(row->node % nodes);
	return true;
}

const struct placement_row *homes_tabulate(struct loaded_model *model,
					   const struct placement *placement)
{
	const struct topology *topology = &model->topology;
	const struct topology_entry *entries = at_address(topology->entries);
	struct homes homes = { .model = model };
	if (!placement && (!topology->place_count || topology->objects > TABLE_OBJECTS_MAX))
		return NULL;
	uint16_t *table = port_reserve((topology->objects + (size_t)1) * sizeof *table);
	for (uint32_t i = 0; i < topology->entry_count; i++)
		for (uint32_t index = 0; index < entries[i].count; index++)
			table[entries[i].rank + index] =
				(uint16_t)home_of(&homes, entries[i].id + index);
	for (uint32_t i = 0; placement && i < placement->row_count; i++)
		if (!apply_row(topology, table, &placement->rows[i], model->settings.nodes))
			return &placement->rows[i];
	model->homes = table;
	return NULL;
}
