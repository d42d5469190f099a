/* The kernel's side of a batch: the lowest few events, run in one visit to user mode.
 *
 * Entering user mode costs more than a small event does, so events share an entry. None of a
 * batch's results is believed unless the batch ended normally and every checksum is right;
 * otherwise its events run again one at a time, and only then can one of them be blamed.
 *
 * An engine that saves nothing cannot run an event again once it has changed pages. A batch of its
 * that has pages is irrevocable: the sound results are kept, and the running event is blamed.
 */
#pragma once

#include "kernel/abi/translation.h"
#include "kernel/core/object.h"
#include "kernel/core/result.h"

#define BATCH_BYTES 16384U                    /* no further event call joins a batch of this size */
#define EVENT_CALL_MAX (MAP_INBOX_SIZE - MIB) /* bytes */

#define MODEL_HEADER ((const struct model_header *)at_address(MAP_MODEL))
#define PROGRESS ((const struct progress *)at_address(MAP_SECTION))

/* The kernel's record of one event in the batch. */
struct batch_entry {
	struct object *object;
	struct queued_message *inputs;
	struct queued_message *held_sends; /* Time Warp's, from an undone run of this event */
	struct event_call *call;           /* in the inbox */
	bool may_skip; /* set by the engine: it need not save the pages that recent events saved */
	bool paged;    /* the VM has begun an event for it */
	struct saved_pages saved; /* once it has run; the engine undoes or forgets them */
};

/* What the trap handlers have found, during a run. */
struct batch_traps {
	uint64_t holding_since; /* the clock when it was first seen to hold GVT, or 0 */
	uint32_t ticks;
	bool timed_out, preempted;
	uint8_t memory; /* an enum vm_status: what came of its last page fault */
};

struct batch {
	char *inbox;
	char *end;          /* of the event calls so far */
	char *full;         /* no event call starts after this, but the first */
	uint32_t count;     /* of entries */
	uint32_t done;      /* how many of them have a result in the outbox */
	uint32_t limit;     /* the most entries that keep a batch short, as measured */
	uint32_t solo;      /* how many events must still run alone */
	uint32_t overtakes; /* set by an engine that can undo them: see struct batch_head */
	bool shares_pages;  /* objects with pages need not run alone */
	bool replaying;     /* the event has run before, and nothing may stop it */
	bool paged;         /* some entry's object has pages */
	bool overfull;      /* the last event call's messages did not fit */

	struct lent_memory lendable; /* the packed states in it need not be copied to the inbox */

	/* Reading the clock costs as much as a small event, so most short batches go untimed. */
	uint32_t nanoseconds; /* that the last timed batch took */
	uint32_t each;        /* the same for each of its events */
	uint32_t untimed;     /* how many batches may still run before the next is timed */
	uint32_t period;      /* how many the next timed batch stands for, itself included */
	uint32_t weight;      /* the same for the last batch, or 0 if that was not timed */
	bool is_fresh;        /* this step has run an untimed batch, so the next needs no clock */

	/* What happens during a run */
	uint32_t calls;   /* how many entries may still start */
	uint32_t started; /* no later entry has run */
	uint64_t began;   /* the clock at its start, if it is timed */
	struct batch_traps traps;
	bool saves; /* its pages */
	struct batch_entry entries[BATCH_MAX];
};

/* After any outcome but the first, the entries have no results and their pages are as before. */
enum outcome {
	BATCH_DONE,      /* the first batch->done entries, at least one, have results */
	BATCH_AGAIN,     /* the events must run again, alone or after the disk has been read */
	BATCH_PREEMPTED, /* the engine had something more urgent */
	BATCH_STARVED,   /* there was no memory for a page */
};

struct node;
void batch_init(struct node *node); /* after its pool */
enum outcome batch_run(struct node *node);
/* The same for one event that has run before. It waits for its pages, and nothing interrupts it. */
enum outcome batch_replay(struct node *node);
/* For instrumentation: runs the batch plainly, and saves its pages or not. */
enum outcome batch_run_once(struct node *node, bool saves);
/* For instrumentation: puts a failure in place of the one event's result. */
enum outcome batch_fail(struct node *node, const char *text);

/* Empties the batch, and returns how many events it may take. */
static inline uint32_t batch_open(struct batch *batch)
{
	batch->end = batch->inbox + sizeof(struct batch_head);
	batch->full = batch->inbox + BATCH_BYTES;
	batch->count = batch->done = 0;
	batch->overfull = batch->paged = false;
	return batch->solo ? 1 : batch->limit;
}

/* The space that the object's event starts with, or NULL. A heap in the window would be missed
 * without a fault, so its space is shown even if it is shelved. */
static inline struct space *batch_shown_space(const struct batch *batch,
					      const struct object *object)
{
	struct space *space = object->space;
	bool hidden = space && space->shelved && batch->shares_pages && object->packed &&
		      !(object->packed->flags & PACKED_HEAP_PAGED);
	return hidden ? NULL : space;
}

/* An object whose pages are stale comes first, as the engine needs the batch to mend them. */
static inline bool batch_admits(const struct batch *batch, const struct object *object)
{
	if (batch->end >= batch->full)
		return false;
	if (__builtin_expect(!object->space && object->state != OBJECT_IN_BATCH, 1))
		return true;
	return !batch->count ||
	       ((!object->space || (batch->shares_pages && !object->space->stale)) &&
		(object->state != OBJECT_IN_BATCH || object->packed));
}

/* Writes the object's packed state after the event call, or lends it. Returns the end of that. */
static inline char *batch_add_packed(const struct batch *batch, struct event_call *call,
				     const struct object *object)
{
	const char *packed = (const char *)object->packed;
	uint32_t size = object->packed_size;
	if (size >= LENT_MIN) {
		size_t offset = (size_t)(packed - batch->lendable.start);
		if (offset + size <= batch->lendable.size) {
			struct loan *loan = (struct loan *)(call + 1);
			loan->address = batch->lendable.address + offset;
			loan->size = size;
			call->packed_size = sizeof *loan;
			call->follows = 0;
			call->flags = CALL_LENDS | CALL_MAY_KEEP;
			__builtin_prefetch(packed);
			return (char *)(loan + 1);
		}
	}
	call->packed_size = (uint16_t)size;
	call->follows = call->flags = 0;
	copy_many_chunks(call + 1, packed, size);
	return (char *)(call + 1) + size;
}

/* Copies the messages to end, and returns the new end. One message always fits. */
static inline char *batch_add_inputs(struct batch *batch, const struct event_call *call, char *end,
				     const struct queued_message *input)
{
	for (;;) {
		uint32_t bytes = message_bytes(&input->message);
		copy_message((struct message *)end, &input->message, bytes);
		end += bytes;
		input = input->next;
		if (__builtin_expect(!input, 1))
			return end;
		if (end + message_bytes(&input->message) > (const char *)call + EVENT_CALL_MAX) {
			batch->overfull = true;
			return end;
		}
	}
}

/* Writes the event call for these messages, which are all for one object and one instant. */
__attribute__((nonnull(3), always_inline)) static inline void
batch_add(struct batch *batch, struct object *object, struct queued_message *inputs,
	  struct queued_message *held_sends)
{
	struct event_call *call = (struct event_call *)batch->end;
	uint32_t count = batch->count++;
	batch->entries[count] = (struct batch_entry){
		.object = object, .inputs = inputs, .held_sends = held_sends, .call = call
	};
	char *end = batch_add_inputs(batch, call, batch_add_packed(batch, call, object), inputs);
	*(chunk *)&call->at = *(const chunk *)&inputs->message.at;
	call->object = object->id;
	call->size = (uint32_t)(end - (char *)call);
	batch->end = end;
	if (__builtin_expect(object->state == OBJECT_IN_BATCH, 0)) {
		/* The library will need the whole of the earlier result. */
		call->follows = object->call;
		batch->entries[object->call - 1].call->flags &= ~CALL_MAY_KEEP;
	}
	if (__builtin_expect(object->space != NULL, 0)) {
		batch->paged |= batch_shown_space(batch, object) != NULL;
		batch->full = batch->shares_pages ? batch->full : batch->inbox;
	}
	object->state = OBJECT_IN_BATCH;
	object->call = (uint8_t)(count + 1);
}

/* result_check.c: how many results, of the first count, come before any that is damaged. Each but
 * the last of those that were started has a checksum. */
uint32_t batch_count_sound(const struct batch *batch, uint32_t count, uint32_t started);
