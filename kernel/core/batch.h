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

#include "kernel/core/object.h"

#define BATCH_BYTES 16384U                    /* no further event call joins a batch of this size */
#define EVENT_CALL_MAX (MAP_INBOX_SIZE - MIB) /* bytes */

#define RESULT_FAILED 0x8000U /* the kernel's own flag: the last message is the failure */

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

struct batch {
	char *inbox;
	char *end;         /* of the event calls so far */
	char *full;        /* no event call starts after this, but the first */
	uint32_t count;    /* of entries */
	uint32_t done;     /* how many of them have a result in the outbox */
	uint32_t limit;    /* the most entries that keep a batch short, as measured */
	uint32_t solo;     /* how many events must still run alone */
	bool shares_pages; /* objects with pages need not run alone */
	bool replaying;    /* the event has run before, and nothing may stop it */
	bool paged;        /* some entry's object has pages */
	bool overfull;     /* the last event call's messages did not fit */

	/* What happens during a run */
	uint32_t calls;       /* how many entries may still start */
	uint32_t started;     /* no later entry has run */
	uint32_t nanoseconds; /* that it took, if it ended well */
	uint32_t ticks;
	uint64_t began;         /* the clock at its start, if the node is traced */
	uint64_t holding_since; /* the clock when it was first seen to hold GVT, or 0 */
	bool timed_out, preempted;
	bool saves;            /* its pages */
	enum vm_status memory; /* what came of its last page fault */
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

/* An object whose pages are stale comes first, as the engine needs the batch to mend them. */
static inline bool batch_admits(const struct batch *batch, const struct object *object)
{
	return !batch->count ||
	       (batch->end < batch->full &&
		(!object->space || (batch->shares_pages && !object->space->stale)) &&
		(object->state != OBJECT_IN_BATCH || object->packed));
}

/* Writes the event call for these messages, which are all for one object and one instant. */
__attribute__((nonnull(3))) static inline void batch_add(struct batch *batch, struct object *object,
							 struct queued_message *inputs,
							 struct queued_message *held_sends)
{
	struct event_call *call = (struct event_call *)batch->end;
	uint32_t size = sizeof *call + object->packed_size;
	if (object->packed)
		copy_many_chunks(call + 1, object->packed, object->packed_size);
	for (const struct queued_message *input = inputs; input; input = input->next) {
		uint32_t bytes = message_bytes(&input->message);
		if (size + bytes > EVENT_CALL_MAX) {
			batch->overfull = true;
			break;
		}
		copy_message((struct message *)((char *)call + size), &input->message, bytes);
		size += bytes;
	}
	copy_chunks(&call->at, &inputs->message.at, sizeof call->at);
	call->object = object->id;
	call->packed_size = object->packed_size;
	call->follows = object->state == OBJECT_IN_BATCH ? object->call : 0;
	call->switches = 0;
	call->size = size;
	batch->end = (char *)call + size;
	if (object->space) {
		batch->paged = true;
		batch->full = batch->shares_pages ? batch->full : batch->inbox;
	}
	uint32_t count = batch->count++;
	batch->entries[count] = (struct batch_entry){
		.object = object, .inputs = inputs, .held_sends = held_sends, .call = call
	};
	object->state = OBJECT_IN_BATCH;
	object->call = (uint8_t)(count + 1);
}

/* Whether a message from a model lies wholly before end, and is of a size that can be sent. */
static inline bool message_fits(const struct message *message, const void *end)
{
	return (const void *)(message + 1) <= end &&
	       message->size <= (message->kind == MESSAGE_REPORT ? REPORT_MAX : MESSAGE_SIZE_MAX) &&
	       (const void *)message_after(message) <= end;
}

static inline const struct result *first_result(void)
{
	return at_address(MAP_OUTBOX);
}

static inline const struct result *next_result(const struct result *result)
{
	return (const void *)((const char *)result + result->size);
}

static inline const struct message *result_messages(const struct result *result)
{
	return (const void *)(result + 1);
}

/* A result's packed state, which is also the end of its messages. */
static inline const void *result_packed(const struct result *result)
{
	return (const char *)next_result(result) - result->packed_size;
}
