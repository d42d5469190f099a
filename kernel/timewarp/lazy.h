/* Lazy cancellation. An undone event often sends the same messages when it runs again, so they are
 * not cancelled at once. They are held in the pending queue, at the event's instant, where they
 * keep GVT back as a message would. When the event runs again, those that it repeats stand and the
 * rest are cancelled. If its instant comes and it has no inputs left, they are all cancelled.
 */
#pragma once

#include "kernel/timewarp/timewarp.h"

/* An entry of the pending queue whose kind is MESSAGE_HELD_SENDS. jump.c may add a memo after it.
 */
struct held_sends {
	union {
		struct queued_message queued; /* to the event's object, at the event's instant */
		struct {
			void *next;
			struct queued_message *sends; /* oldest first, linked by sibling */
		};
	};
};

/* Without a memo, it is followed by this many unused bytes, which may be none. */
#define HELD_SENDS_PADDING (sizeof(struct history_entry) - sizeof(struct held_sends))

/* Holds the sends of the object's event at that instant, which has just been undone and freed. It
 * uses held, unless that is NULL. */
void lazy_hold(struct timewarp *warp, struct held_sends *held, struct queued_message *sends,
	       uint64_t object, struct instant at);
/* Whether the event's last run sent this very message, which then becomes this run's. */
bool lazy_reuse(struct timewarp *warp, struct held_sends *held, struct history_entry *event,
		const struct message *message);
void lazy_cancel_rest(struct timewarp *warp, struct held_sends *held); /* and frees held */
