/* A timer is a message that its object keeps in its own runtime heap until it is due. So cancelling
 * one only frees it, and rollback, paging, migration and checkpoints need to know nothing of it.
 */
#include "lib/timer/timer.h"

#include <math.h>
#include <string.h>

#include "lib/heap/heap.h"

/* The message's bytes follow. */
struct timer {
	struct tree_node by_time, by_handle;
	tw_timer handle;
	struct message message;
};

static int handle_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct timer *a = TREE_RECORD(left, struct timer, by_handle);
	const struct timer *b = TREE_RECORD(right, struct timer, by_handle);
	ORDER_BY(a->handle, b->handle);
	return 0;
}

static int time_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct timer *a = TREE_RECORD(left, struct timer, by_time);
	const struct timer *b = TREE_RECORD(right, struct timer, by_time);
	ORDER_BY(a->message.at.time, b->message.at.time);
	ORDER_BY(a->message.at.order, b->message.at.order);
	ORDER_BY(a->handle, b->handle);
	return 0;
}

static struct timer *earliest(void)
{
	return TREE_RECORD(tw__tree_first(&SECTION->extras.timers_by_time), struct timer, by_time);
}

static void discard(struct timer *timer)
{
	tw__tree_remove(&SECTION->extras.timers_by_time, &timer->by_time, time_order);
	tw__tree_remove(&SECTION->extras.timers_by_handle, &timer->by_handle, handle_order);
	tw__runtime_heap_free(timer);
}

/* Handles count up from a number of the object's own, so another object's handle is noticed. */
static tw_timer first_handle(void)
{
	return (scramble(tw_me()) >> 1) + 1;
}

tw_timer tw_timer_start(tw_time at, int32_t selector, const void *data, size_t size)
{
	if (SECTION->phase == PHASE_SETUP)
		tw_fail("tw_timer_start may not be called from tw_setup: a timer needs an object");
	struct instant arrival = tw__arrival_for("tw_timer_start", at);
	tw__check_size("tw_timer_start message", size);
	MARK_USE(TOPOLOGY_DEADLINES);

	struct extras *extras = my_extras();
	struct timer *timer = tw__runtime_heap_alloc(sizeof *timer + whole_chunks((uint32_t)size));
	timer->handle = first_handle() + extras->timers_started++;
	timer->message = (struct message){
		.at = arrival,
		.sent = SECTION->call->at,
		.to = tw_me(),
		.from = tw_me(),
		.selector = selector,
		.size = (uint32_t)size,
		.kind = MESSAGE_EVENT,
		.order = SECTION->fresh.sends++,
	};
	if (size)
		memcpy(timer + 1, data, size);
	tw__tree_insert(&extras->timers_by_time, &timer->by_time, time_order);
	tw__tree_insert(&extras->timers_by_handle, &timer->by_handle, handle_order);
	return timer->handle;
}

bool tw_timer_cancel(tw_timer handle)
{
	if (SECTION->phase == PHASE_SETUP || SECTION->phase == PHASE_QUERY)
		tw_fail("tw_timer_cancel may not be called from %s",
			SECTION->phase == PHASE_SETUP ? "tw_setup" : "a query section");
	if (!handle)
		return false;
	struct extras *extras = my_extras();
	if (handle - first_handle() >= extras->timers_started)
		tw_fail("tw_timer_cancel of a timer that this object did not start");

	struct timer key = { .handle = handle };
	struct timer *timer =
		TREE_RECORD(tw__tree_find(&extras->timers_by_handle, &key.by_handle, handle_order),
			    struct timer, by_handle);
	if (timer)
		discard(timer);
	return timer;
}

struct instant tw__timers_next(void)
{
	return has_timers() ? earliest()->message.at : NEVER;
}

void tw__timers_deliver(void)
{
	while (!before(SECTION->call->at, tw__timers_next())) {
		struct timer *timer = earliest();
		uint32_t bytes = message_bytes(&timer->message);
		copy_chunks(tw__scratch(bytes), &timer->message, bytes);
		discard(timer);
	}
}

void tw__timers_cancel_all(void)
{
	while (has_timers())
		discard(earliest());
}
