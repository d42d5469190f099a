/* The regions of kernel/abi/map.h as a table. Every port lays out memory by it, and the kernel
 * explains a bad access by it, so they all agree on what is a fault.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/map.h"

enum region_kind {
	REGION_LOADED,  /* from the boot payload; only as much is mapped as that fills */
	REGION_SETUP,   /* zero until touched; the model may write to it until time starts */
	REGION_INBOX,   /* zero until touched; only the kernel may write to it */
	REGION_WORKING, /* zero until touched; every event may write to it, and none may rely on it
			 */
	REGION_PAGED,   /* the running object's own; a fault in it goes to the kernel's handler */
};

struct region {
	uint32_t start, size;
	enum region_kind kind;
	const char *contents; /* for an error message, or NULL if a model never points into it */
};

/* In order of address. An entry of size 0 ends the table. */
extern const struct region regions[];

const struct region *region_at(uint64_t address); /* NULL between regions */

static inline bool is_paged(uint64_t address)
{
	const struct region *region = region_at(address);
	return region && region->kind == REGION_PAGED;
}
