/* The saved state of a run, as nodes report it and as they read it back: a stream of items. It
 * names no node, so any cube can take it. Checkpoint files hold these structs as they are, so a
 * change to one needs a new CHECKPOINT_FORMAT.
 */
#pragma once

#include "kernel/abi/batch.h"
#include "kernel/abi/map.h"

/* The part of a checkpoint that is in no object. Each node reports its share, and reads back the
 * whole cube's. */
struct saved_run {
	struct instant at;   /* every event before it has run, and no other */
	struct instant halt; /* the last instant that may run, after a stop or failure; or NEVER */
	uint64_t last_time;  /* the key of the last event's time, or 0 */
	uint64_t events, messages;
	uint64_t asked; /* bit i: the model has asked for parameter i */
	uint64_t until; /* the key of the end time that tw_setup saw */
	uint64_t setup; /* a digest of what tw_setup allocated and sent */
};

enum item_kind {
	ITEM_END,     /* ends the stream that a node reads */
	ITEM_OBJECT,  /* struct saved_counts, then the packed state */
	ITEM_PAGE,    /* a page of the object before it */
	ITEM_MESSAGE, /* a pending message */
	ITEM_OUTPUT,  /* output of an instant that is not over, and so has no place yet */
	ITEM_BLOCKS,  /* blocks of the results' totals (kernel/abi/results.h) */
	/* The launcher writes and reads these two, and nodes skip them. */
	ITEM_SERIES, /* blocks of the series */
	ITEM_RESULT_SETTINGS,

	ITEM_READ_UNTIL /* has no bytes, and says that some object has called tw_until */
};

/* The head of an item. Its size bytes follow, which are whole chunks. */
struct saved_item {
	_Alignas(16) uint64_t object; /* the item goes to this object's home node */
	uint32_t size;
	uint16_t kind;
	uint16_t page; /* for ITEM_PAGE: the page's index in MAP_PAGED */
};

struct saved_counts {
	uint64_t events, messages;
};

#define ITEM_MAX (sizeof(struct message) + MESSAGE_SIZE_MAX) /* bytes after the head */

_Static_assert(sizeof(struct saved_run) == 80 && sizeof(struct saved_item) == 16, "as in files");
