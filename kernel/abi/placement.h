/* The file of --place, as the launcher packs it into the boot payload. It changes only speed, so it
 * is no part of the input block, and a checkpoint does not keep it.
 */
#pragma once

#include "kernel/abi/batch.h"

/* One line of the file. A later row overrides an earlier one. */
struct placement_row {
	char name[NAME_BYTES]; /* of an object or a group, without an index */
	uint32_t index;        /* if is_member */
	uint32_t line;
	uint16_t node; /* modulo the node count */
	uint16_t is_member;
};

struct placement {
	char path[200]; /* for errors */
	uint32_t row_count;
	struct placement_row rows[];
};
