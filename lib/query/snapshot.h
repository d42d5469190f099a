/* An object that has a query section keeps a snapshot of itself from before the present instant:
 * its state, heap and random stream. Queries are answered from the snapshot.
 */
#pragma once

#include "lib/heap/copy.h"
#include "lib/query/changes.h"

struct snapshot {
	uint64_t stream;
	struct copy copies[PARTS];
	struct changes changes; /* by the event calls that have ended since it was updated */
};

/* The words that restoring a snapshot overwrote, with their values from before that. */
struct undo_log {
	struct change *changes;
	uint32_t count;
	uint16_t heap_used;
	bool in_state; /* some change lies in the state, and not in the heap */
	uint64_t stream;
};

/* Makes the snapshot a copy of the object as it is now, before the running call writes to it. */
void tw__snapshot_update(struct snapshot *snapshot);

/* Makes the object equal to the snapshot. The log that undoes this is at the far end of scratch. */
struct undo_log tw__snapshot_restore(const struct snapshot *snapshot);

void tw__undo_apply(const struct undo_log *undo);
/* Returns the same log with its changes copied to the runtime heap, where they outlast the event.
 */
struct undo_log tw__undo_keep(struct undo_log undo);
