/* An object's home is the node that it starts on. Every node can work it out from the id alone. */
#pragma once

#include "kernel/abi/placement.h"
#include "kernel/core/model.h"

/* Remembers the last group asked about, since the next question is likely to be about it too. */
struct homes {
	const struct loaded_model *model;
	uint64_t first; /* the id of its member 0 */
	uint32_t count;
	uint32_t scale;        /* nodes / count, as a fraction of 2^32 */
	const uint16_t *table; /* its members' homes, if any was placed; or NULL to use the scale */
};

uint32_t home_of_slowly(struct homes *homes, uint64_t id);

static inline uint32_t home_of(struct homes *homes, uint64_t id)
{
	if (id - homes->first >= homes->count)
		return home_of_slowly(homes, id);
	if (homes->table)
		return homes->table[(uint32_t)id];
	return (uint32_t)((uint64_t)(uint32_t)id * homes->scale >> 32);
}

/* Makes model->homes, if it needs one. The placement may be NULL. Returns the first of its rows
 * that names no initial object, or NULL. */
const struct placement_row *homes_tabulate(struct loaded_model *model,
					   const struct placement *placement);
