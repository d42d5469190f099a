/* The table of regions. */
#include "kernel/abi/regions.h"

#include <stddef.h>

const struct region regions[] = {
	{ MAP_MODEL, MAP_MODEL_SIZE, REGION_LOADED, "a global" },
	{ MAP_INPUTS, MAP_INPUTS_SIZE, REGION_LOADED, "an input" },
	{ MAP_SETUP_HEAP, MAP_SETUP_HEAP_SIZE, REGION_SETUP, "memory from tw_setup" },
	{ MAP_SETUP_OUTBOX, MAP_SETUP_OUTBOX_SIZE, REGION_SETUP, NULL },
	{ MAP_INBOX, MAP_INBOX_SIZE, REGION_INBOX, "a received message" },
	{ MAP_OUTBOX, MAP_OUTBOX_SIZE, REGION_WORKING, NULL },
	{ MAP_SCRATCH, MAP_SCRATCH_SIZE, REGION_WORKING, NULL },
	{ MAP_STACK, MAP_STACK_SIZE, REGION_WORKING, "a local variable" },
	{ MAP_SECTION, PAGE_BYTES, REGION_WORKING, NULL },
	{ MAP_SMALL_STATE, PAGE_BYTES, REGION_WORKING, "the object's state" },
	{ MAP_SMALL_HEAP, PAGE_BYTES, REGION_WORKING, "the object's heap" },
	{ MAP_SMALL_RUNTIME_HEAP, PAGE_BYTES, REGION_WORKING, NULL },
	{ MAP_RUNTIME_HEAP, MAP_RUNTIME_HEAP_SIZE, REGION_PAGED, NULL },
	{ MAP_STATE, MAP_STATE_SIZE, REGION_PAGED, "the object's state" },
	{ MAP_HEAP, MAP_HEAP_SIZE, REGION_PAGED, "the object's heap" },
	{ 0 },
};

const struct region *region_at(uint64_t address)
{
	const struct region *region = regions + sizeof regions / sizeof *regions - 2;
	while (region > regions && address < region->start)
		region--;
	return address - region->start < region->size ? region : NULL;
}
