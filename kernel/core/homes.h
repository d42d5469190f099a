/* An object's home is the node that it starts on. Every node can work it out from the id alone. */
#pragma once

#include "kernel/abi/placement.h"
#include "kernel/core/model.h"

#define REMEMBERED_GROUPS 16U

struct group_homes {
	uint64_t first; /* the id of its member 0 */
	uint32_t count;
	uint32_t scale;        /* nodes / count, as a fraction of 2^32 */
	const uint16_t *table; /* its members' homes, if any was placed; or NULL to use the scale */
};

/* Remembers some groups that it has been asked about, as it is likely to be asked again. */
struct homes {
	const struct loaded_model *model;
	struct group_homes groups[REMEMBERED_GROUPS];
};

/* Where the group of this id would be remembered. */
static inline struct group_homes *homes_slot(struct homes *homes, uint64_t id)
{
	return &homes->groups[(id >> 32) % REMEMBERED_GROUPS];
}

uint32_t home_of_slowly(struct homes *homes, uint64_t id);

static inline uint32_t home_of(struct homes *homes, uint64_t id)
{
	const struct group_homes *group = homes_slot(homes, id);
	if (id - group->first >= group->count)
		return home_of_slowly(homes, id);
	if (group->table)
		return group->table[(uint32_t)id];
	return (uint32_t)((uint64_t)(uint32_t)id * group->scale >> 32);
}

/* Makes model->homes, if it needs one. The placement may be NULL. Returns the first of its rows
 * that names no initial object, or NULL. */
const struct placement_row *homes_tabulate(struct loaded_model *model,
					   const struct placement *placement);
