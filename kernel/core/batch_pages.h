/* What batch.c calls for a batch whose objects have pages, or come to have them. */
#pragma once

#include "kernel/core/node.h"

/* Prepares each entry's space, and may lower batch->calls. Returns false without memory. */
bool batch_pages_begin(struct node *node);
bool batch_pages_fault(struct trap_handlers *handlers, uint32_t address, bool write);
/* Keeps what the first batch->done entries saved, or as many as memory allows, and undoes the rest.
 */
void batch_pages_end(struct node *node);

/* The entry that the library says it is running. */
static inline uint32_t batch_running(const struct batch *batch)
{
	uint32_t done = PROGRESS->done;
	return done < batch->calls ? done : batch->calls - 1;
}

/* No entry starts after this one. */
static inline void batch_end_after(struct batch *batch, uint32_t entry)
{
	batch->calls = ((struct batch_head *)batch->inbox)->calls = entry + 1;
}
