/* Holding an undone event's sends, and comparing them with those of its next run. See lazy.h. */
#include <string.h>

#include "kernel/timewarp/extensions.h"

_Static_assert(offsetof(struct held_sends, sends) == offsetof(struct queued_message, sibling),
	       "the list of sends takes a field that the pending queue does not use");
_Static_assert(sizeof(struct held_sends) <= sizeof(struct history_entry),
	       "held sends fit the block of the event that they stand for");

/* A rollback cannot fail, so this asks for a block of just the size that undoing the event freed.
 */
void lazy_hold(struct timewarp *warp, struct held_sends *held, struct queued_message *sends,
	       uint64_t object, struct instant at)
{
	if (!held)
		held = (struct held_sends *)queued_blank(&warp->node.pool, MESSAGE_HELD_SENDS,
							 HELD_SENDS_PADDING);
	ASSERT(held, object, at.time);
	held->queued.message.at = held->queued.message.sent = at;
	held->queued.message.to = object;
	held->sends = sends;
	queue_push(&warp->node.queue, &held->queued);
}

static bool same_message(const struct message *a, const struct message *b)
{
	return same_instant(a->at, b->at) && a->to == b->to && a->selector == b->selector &&
	       a->size == b->size && a->kind == b->kind && memcmp(a + 1, b + 1, a->size) == 0;
}

/* A message's place among its event's sends breaks ties, so only the one in the same place will do.
 */
__attribute__((noinline)) bool lazy_reuse(struct timewarp *warp, struct held_sends *held,
					  struct history_entry *event,
					  const struct message *message)
{
	struct queued_message *old = held->sends;
	if (!old || old->message.order != message->order)
		return false;
	held->sends = old->sibling;
	if (!same_message(&old->message, message)) {
		add_sibling(&warp->to_cancel, old);
		return false;
	}
	add_sibling(old->message.serial ? &event->output_queue : &event->local_sends, old);
	warp->node.counters.lazy_hits++;
	return true;
}

void lazy_cancel_rest(struct timewarp *warp, struct held_sends *held)
{
	cancel_later(warp, held->sends);
	jump_forget(&warp->node, held);
	queued_free(&warp->node.pool, &held->queued);
}
