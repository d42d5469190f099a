/* Where an object may differ from its snapshot. Comparing only those places makes the snapshot's
 * cost follow what events write, and not the size of the object.
 *
 * The places depend on the port and on the run, and may be too many. So nothing that the model can
 * see may depend on them.
 */
#pragma once

#include "lib/core/library.h"

/* The memory that a query section can see. */
enum part {
	PART_STATE,
	PART_WINDOW, /* the small heap */
	PART_HEAP,   /* the paged heap */
	PARTS
};

/* A place is the address of a chunk, or that of a page with this bit. */
#define PLACE_IS_PAGE 1U
#define FEW_PLACES 8U

/* Zeroed, it says that anything may differ. */
struct changes {
	uint32_t few[FEW_PLACES]; /* the first places, which most events do not get beyond */
	uint32_t *more;           /* the others, in paged memory */
	uint16_t count, more_room;
	bool listed[PARTS]; /* whether that part can differ only at the places */
};

static inline uint32_t changed_place(const struct changes *changes, uint32_t i)
{
	return i < FEW_PLACES ? changes->few[i] : changes->more[i - FEW_PLACES];
}

/* At the start of each event call that may come to use the functions below. */
void tw__changes_begin_call(const struct event_call *call);
/* Adds all that the running event call has written so far. */
void tw__changes_add_call(struct changes *changes);
/* Nothing differs any more, in an object that now has this many bytes. */
void tw__changes_clear(struct changes *changes, uint32_t object_bytes);
