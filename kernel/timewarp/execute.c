/* Forward execution: the lowest pending events run, and enter the history with what undoes them. */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define PARKED_MAX 8U /* events that wait for the disk while later ones run */

/* No event runs until every init is committed, nor after a stop or failure that may yet be real. */
void set_horizon(struct warp *warp)
{
	const struct node *node = &warp->node;
	struct instant last = node->model->until;
	if (warp->gvt.time == TIME_INIT) {
		last = (struct instant){ TIME_INIT, UINT64_MAX };
	} else if (warp->gvt.time >= TIME_TERM) {
		last = NEVER;
	} else if (node->settings->window > 0) {
		double end = key_time(warp->gvt.time) + node->settings->window;
		last = earlier_of(last, (struct instant){ time_key(end), UINT64_MAX });
	}
	if (!before(warp->careful, warp->gvt) || warp->waves.order.chasing)
		last = earlier_of(last, warp->gvt);
	if (warp->phases.waiting)
		last = earlier_of(last, warp->phases.move.last);
	warp->horizon = earlier_of(last, warp->halt);
}

/* Cancelled messages are cleared away only here, at the head of the queue. */
static inline struct queued_message *first_live(struct warp *warp)
{
	struct queue *queue = &warp->node.queue;
	struct queued_message *first;
	while ((first = queue_first(queue)) &&
	       (first->message.kind == MESSAGE_CANCELLED ||
		(first->message.serial && warp->antimessages.count && annihilate(warp, first)))) {
		queue_pop(queue);
		queued_free(&warp->node.pool, first);
	}
	return first;
}

struct queued_message *next_pending(struct warp *warp)
{
	return first_live(warp);
}

static void park(struct warp *warp, struct object *object, struct queued_message *inputs,
		 struct queued_message *reminder)
{
	object->state = OBJECT_PARKED;
	warp->parked_at = earlier_of(warp->parked_at, (inputs ? inputs : reminder)->message.at);
	warp->parked_events++;
	if (reminder) {
		reminder->next = inputs;
		inputs = reminder;
	}
	for (struct queued_message *queued; (queued = inputs); warp->parked = queued) {
		inputs = queued->next;
		queued->next = warp->parked;
	}
}

void unpark(struct warp *warp)
{
	for (const struct queued_message *queued = warp->parked; queued; queued = queued->next)
		object_find(&warp->node.objects, queued->message.to)->state = OBJECT_IDLE;
	queue_push_all(&warp->node.queue, warp->parked);
	warp->parked = NULL;
	warp->parked_at = NEVER;
	warp->parked_events = 0;
}

static bool waits_for_disk(const struct object *object)
{
	return object->state == OBJECT_PARKED || (object->space && object->space->reading);
}

/* Takes the next event's messages from the queue, and returns the message after them. A reminder
 * that is left without an event shows that what it holds will never be sent again. */
static inline struct queued_message *take_event(struct warp *warp, struct object *object,
						struct queued_message *first)
{
	struct queued_message *inputs = NULL, *reminder = NULL, *taken;
	do {
		taken = first;
		queue_pop(&warp->node.queue);
		if (taken->message.kind == MESSAGE_REMINDER) {
			reminder = taken;
		} else {
			taken->next = inputs;
			inputs = taken;
		}
		first = first_live(warp);
	} while (first && same_event(first, taken));

	if (!inputs) {
		doom(warp, reminder->sibling);
		reminder_free(&warp->node, reminder);
		if (!object->packed && object->state == OBJECT_IDLE &&
		    before(object->last_at, warp->gvt))
			object_destroy(&warp->node.objects, &warp->node.vm, object);
		cancel_doomed(warp);
		return first_live(warp);
	}
	if (waits_for_disk(object))
		park(warp, object, inputs, reminder);
	else
		batch_add(&warp->node.batch, object, inputs, reminder);
	return first;
}

/* The events at GVT run whatever the throttle says, so the cube always moves. */
static HOT_LOOP void fill(struct warp *warp)
{
	struct node *node = &warp->node;
	struct batch *batch = &node->batch;
	uint32_t limit = batch_open(batch), quota = throttle_quota(warp);
	struct instant last = quota ? warp->horizon : earlier_of(warp->horizon, warp->gvt);
	struct queued_message *first = first_live(warp);

	if (quota && quota < limit)
		limit = quota;
	while (first && batch->count < limit && warp->parked_events < PARKED_MAX) {
		if (first->message.at.time >= last.time && before(last, first->message.at)) {
			warp->throttle.held_back |= !batch->count;
			return;
		}
		struct object *object = node_object(node, first->message.to);
		if (!object) {
			run_short(warp, first->message.at);
			return;
		}
		if (!batch_admits(batch, object))
			return;
		first = take_event(warp, object, first);
	}
}

static bool same_message(const struct message *a, const struct message *b)
{
	return same_instant(a->at, b->at) && a->to == b->to && a->selector == b->selector &&
	       a->size == b->size && a->kind == b->kind && memcmp(a + 1, b + 1, a->size) == 0;
}

static inline void remember(struct queued_message **siblings, struct queued_message *queued)
{
	queued->sibling = *siblings;
	*siblings = queued;
}

/* Lazy cancellation. If the event's last run sent this very message, that one stands. */
static bool sent_before(struct warp *warp, struct history_entry *event,
			struct queued_message *reminder, const struct message *message)
{
	struct queued_message *old = reminder->sibling;
	if (!old || old->message.order != message->order)
		return false;
	reminder->sibling = old->sibling;
	if (!same_message(&old->message, message)) {
		remember(&warp->doomed, old);
		return false;
	}
	remember(old->message.serial ? &event->kept : &event->local, old);
	warp->node.counters.lazy_hits++;
	return true;
}

/* Returns false without memory. */
static inline bool send(struct warp *warp, struct history_entry *event,
			const struct batch_entry *slot, const struct message *message)
{
	struct node *node = &warp->node;
	bool report = message->kind == MESSAGE_REPORT;
	if (slot->reminder && !report && sent_before(warp, event, slot->reminder, message))
		return true;
	struct queued_message *queued =
		report ? node_record(node, slot, message) : node_accept(node, slot->call, message);
	if (!queued)
		return false;

	uint32_t home = report || message->to == slot->call->object
				? node->id
				: destination(&warp->phases, &node->homes, &queued->message);
	if (report) {
		remember(&event->kept, queued);
	} else if (home == node->id) {
		remember(&event->local, queued);
		deliver(warp, queued);
	} else {
		remember(&event->kept, queued);
		send_remote(warp, queued, home);
	}
	return true;
}

/* The object's counts leave with an output record of output, and its pages with the event. */
static bool end_life(struct warp *warp, struct history_entry *event, const struct batch_entry *slot)
{
	struct node *node = &warp->node;
	struct object *object = slot->object;
	event->flags |= EVENT_FINAL;
	vm_undo(&node->vm, object->space, event->pages);
	event->space = object->space;
	object->space = NULL;
	bool reported = node->settings->object_stats && object->events;
	struct queued_message *record = reported ? node_obituary(node, slot) : NULL;
	if (record) {
		remember(&event->kept, record);
		object->events = object->messages = 0;
	}
	object->packed = NULL;
	object->packed_size = 0;
	return record || !reported;
}

/* Saving a small state costs nothing more: the old packed state is simply kept. */
static inline void enter_history(struct warp *warp, struct history_entry *event,
				 const struct batch_entry *slot, const struct result *result)
{
	struct object *object = slot->object;
	const struct event_call *call = slot->call;
	chunk at = *(const chunk *)&call->at;
	uint32_t flags = result->flags & ~EVENT_OWN, messages = result->messages;
	uint32_t bytes = sizeof *event + call->size + result->size,
		 packed_size = object->packed_size;

	*(chunk *)&event->at = at;
	*(chunk *)&event->earlier_at = *(const chunk *)&object->last_at;
	event->earlier = object->last;
	event->object = object;
	event->inputs = slot->inputs;
	event->local = event->kept = NULL;
	event->packed = object->packed;
	event->packed_size = (uint16_t)packed_size;
	event->pages = NULL;
	event->flags = (uint16_t)flags;
	event->messages = messages;
	event->bytes = bytes;
	list_append(&warp->history, &event->chain);
	throttle_ran(&warp->throttle, bytes);
	warp->node.counters.state_bytes_saved += packed_size;

	object->last = event;
	*(chunk *)&object->last_at = at;
	object->events += flags & RESULT_EVENT;
	object->messages += messages;
	object->state = OBJECT_IDLE;
}

/* The rest of recording, which few events need. If one is not whole, because its sends found no
 * memory, it stays half done until cancelback removes it. */
static void record_unusual(struct warp *warp, struct history_entry *event,
			   const struct batch_entry *slot, bool lives, bool whole)
{
	struct node *node = &warp->node;
	if (node->batch.saved) {
		event->pages = node->batch.saved;
		event->bytes += node->vm.saved_count * PAGE_BYTES;
		warp->throttle.bytes += (size_t)node->vm.saved_count * PAGE_BYTES;
	}
	if (!lives)
		whole &= end_life(warp, event, slot);
	if (slot->reminder) {
		doom(warp, slot->reminder->sibling);
		reminder_free(node, slot->reminder);
	}
	if (event->flags & EVENT_HALTS) {
		warp->halt =
			earlier_of(warp->halt, halt_after(node->model, event->at, event->flags));
		set_horizon(warp);
	}
	if (!whole)
		run_short(warp, event->at);
}

/* Returns false, with nothing changed, if there is no memory even to record the event. */
static inline bool record(struct warp *warp, const struct batch_entry *slot,
			  const struct result *result)
{
	struct pool *pool = &warp->node.pool;
	const struct message *message = result_messages(result), *end = result_packed(result);
	uint32_t size = result->packed_size;
	struct history_entry *event = pool_allocate(pool, sizeof *event);
	struct packed_head *packed = event && size ? pool_allocate(pool, size) : NULL;
	if (__builtin_expect(!event || (size && !packed), 0)) {
		if (event)
			pool_free(pool, event, sizeof *event);
		vm_undo(&warp->node.vm, slot->object->space, warp->node.batch.saved);
		run_short(warp, slot->call->at);
		return false;
	}

	enter_history(warp, event, slot, result);
	if (packed) {
		slot->object->packed = packed;
		slot->object->packed_size = (uint16_t)size;
		copy_chunks(packed, end, size);
	}
	while (message < end && send(warp, event, slot, message))
		message = message_after(message);
	if (__builtin_expect(message < end || !result->packed_size || result->flags & EVENT_HALTS ||
				     slot->reminder || warp->node.batch.saved,
			     0))
		record_unusual(warp, event, slot, result->packed_size, message >= end);
	return true;
}

static HOT_LOOP void harvest(struct warp *warp)
{
	struct batch *batch = &warp->node.batch;
	const struct result *result = first_result();
	const struct batch_entry *slot = batch->slots, *done = slot + batch->done;
	if (before(slot->call->at, warp->frontier))
		warp->sorted = warp->frontier;
	if (slot < done && before(warp->frontier, done[-1].call->at))
		warp->frontier = done[-1].call->at;
	for (; slot < done && record(warp, slot, result); slot++)
		result = next_result(result);
	for (; slot < batch->slots + batch->count; slot++)
		node_put_back(&warp->node, slot);
	cancel_doomed(warp);
}

static void run(struct warp *warp)
{
	struct node *node = &warp->node;
	const struct event_call *call = node->batch.slots[0].call;

	warp->running = true;
	enum outcome outcome = batch_run(node);
	warp->running = false;
	if (outcome == BATCH_STARVED)
		run_short(warp, call->at);
	node->counters.preemptions += outcome == BATCH_PREEMPTED;
	node->counters.rolled_back += outcome == BATCH_PREEMPTED || outcome == BATCH_STARVED;
	if (outcome == BATCH_DONE && node->settings->jump && node->batch.saved &&
	    !node->vm.skipped && !before(warp->frontier, call->at))
		jump_compare(node);
}

bool execute(struct warp *warp)
{
	struct node *node = &warp->node;
	uint32_t pending = node->queue.count;

	node_tend_pages(node);
	if (warp->reads_ended != node->vm.reads_ended) {
		warp->reads_ended = node->vm.reads_ended;
		unpark(warp);
	}
	if (!is_never(warp->cut) || !waves_let_run(&warp->waves))
		return false;
	if (warp->phases.waiting && phase_poll(warp))
		return true;
	fill(warp);
	if (!node->batch.count) {
		warp->waves.idle = !warp->parked;
		return node->queue.count != pending || warp->reads_ended != node->vm.reads_ended;
	}

	warp->waves.idle = false;
	struct object *object = node->batch.slots[0].object;
	if (object->space && object->space->stale) {
		node_put_back(node, node->batch.slots);
		coast_forward(node, object);
	} else if (node->batch.slots[0].reminder && jump_forward(node)) {
		throttle_spared(&warp->throttle);
		harvest(warp);
	} else {
		struct history_entry *base = object->space ? coast_choose_base(warp, object) : NULL;
		run(warp);
		harvest(warp);
		if (base)
			coast_settle(node, base);
	}
	if (node->settings->balance)
		balance_charge(warp);
	return true;
}
