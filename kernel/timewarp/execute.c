/* Forward execution. The earliest pending events go into a batch and run. Then each enters the
 * history with what undoes it, and what it sent is delivered or goes to another node.
 */
#include "kernel/timewarp/extensions.h"

#define DEFERRED_MAX 8U /* events that may wait while later ones run */

/* A cancelled message stays in the queue until it reaches the head, and is freed here. */
inline struct queued_message *first_pending(struct timewarp *warp)
{
	struct queue *queue = &warp->node.queue;
	struct queued_message *first;
	while ((first = queue_first(queue)) && is_cancelled(warp, first)) {
		queue_pop(queue);
		queued_free(&warp->node.pool, first);
	}
	return first;
}

/* An event is all the messages for one object at one instant. This moves the first event from the
 * queue to the batch, and returns the message after it. */
static inline struct queued_message *take_event(struct timewarp *warp, struct object *object,
						struct queued_message *first)
{
	struct queued_message *inputs = NULL, *taken;
	struct held_sends *held = NULL; /* what it sent before it was undone, if it has been */
	do {
		taken = first;
		queue_pop(&warp->node.queue);
		if (taken->message.kind == MESSAGE_HELD_SENDS) {
			held = (struct held_sends *)taken;
		} else {
			taken->next = inputs;
			inputs = taken;
		}
		first = first_pending(warp);
	} while (first && same_event(first, taken));

	if (inputs) {
		add_to_batch(warp, object, inputs, held);
		return first;
	}
	lazy_cancel_rest(warp, held); /* its inputs were cancelled, so it will not run again */
	forget_if_empty(warp, object);
	cancel_all(warp);
	return first_pending(warp);
}

/* Takes events in order, until the batch is full or the next one may not run yet. */
static HOT_LOOP void fill_batch(struct timewarp *warp)
{
	struct cluster *cluster = &warp->cluster;
	struct batch *batch = &warp->node.batch;
	struct instant last;
	uint32_t limit = cluster_open_batch(cluster, &last);
	struct queued_message *first = first_pending(warp);

	while (first && batch->count < limit && cluster->deferred.events < DEFERRED_MAX) {
		if (first->message.at.time >= last.time && before(last, first->message.at)) {
			cluster->throttle.held_back |= !batch->count;
			return;
		}
		struct object *object = node_object(&warp->node, first->message.to);
		if (!object) {
			cancelback_request(cluster, first->message.at);
			return;
		}
		if (!batch_admits(batch, object))
			return;
		uint32_t count = batch->count;
		first = take_event(warp, object, first);
		if (batch->count ==
		    count) /* it cancelled sends, which may have moved the horizon back */
			last = earlier_of(last, cluster->horizon);
	}
}

/* A message that is later than every event that has run here cannot be a straggler. */
inline void deliver(struct timewarp *warp, struct queued_message *queued)
{
	extensions_note_input(warp, queued->message.to);
	if (queued->message.at.time <= warp->frontier.time)
		check_for_straggler(warp, &queued->message);
	node_push(&warp->node, queued);
}

/* Sends one message of an event's result, or keeps what it printed. Returns false without memory.
 */
static inline bool send(struct timewarp *warp, struct history_entry *event,
			const struct batch_entry *entry, const struct message *message)
{
	struct node *node = &warp->node;
	bool printed = message->kind == MESSAGE_REPORT;
	if (entry->held_sends && !printed &&
	    lazy_reuse(warp, (struct held_sends *)entry->held_sends, event, message))
		return true;
	struct queued_message *queued = printed ? node_record(node, entry, message)
						: node_accept(node, entry->call, message);
	if (!queued)
		return false;

	uint32_t to = printed || message->to == entry->call->object
			      ? node->id
			      : destination(warp, &queued->message);
	if (printed) {
		add_sibling(&event->output_queue, queued);
	} else if (to == node->id) {
		add_sibling(&event->local_sends, queued);
		deliver(warp, queued);
	} else {
		add_sibling(&event->output_queue, queued);
		event->bytes += throttle_sent(&warp->cluster.throttle, message_bytes(message));
		send_remote(warp, queued, to);
	}
	return true;
}

/* The event destroyed its object. The object's pages stay with the event, in case it is undone, and
 * its final counts become output. Returns false without memory. */
static bool end_life(struct timewarp *warp, struct history_entry *event,
		     const struct batch_entry *entry)
{
	struct node *node = &warp->node;
	struct object *object = entry->object;
	event->flags |= EVENT_FINAL;
	vm_undo(&node->vm, object->space, event->pages);
	event->space = object->space;
	object->space = NULL;
	bool reported = node->settings->object_stats && object->events;
	struct queued_message *record = reported ? node_final_counts(node, entry) : NULL;
	if (record) {
		add_sibling(&event->output_queue, record);
		object->events = object->messages = 0;
	}
	object->packed = NULL;
	object->packed_size = 0;
	return record || !reported;
}

/* Saving a small state takes no copy: the event keeps the object's old packed state. */
static inline void enter_history(struct timewarp *warp, struct history_entry *event,
				 const struct batch_entry *entry, const struct result *result)
{
	struct object *object = entry->object;
	const struct event_call *call = entry->call;
	chunk at = *(const chunk *)&call->at;
	uint32_t flags = result->flags & ~EVENT_ENGINE_FLAGS, messages = result->messages;
	uint32_t bytes = sizeof *event + call->size + result->size + entry->saved.bytes;
	uint32_t packed_size = object->packed_size;

	*(chunk *)&event->at = at;
	*(chunk *)&event->earlier_at = *(const chunk *)&object->last_at;
	event->earlier = object->last;
	event->object = object;
	event->inputs = entry->inputs;
	event->local_sends = event->output_queue = NULL;
	event->packed = object->packed;
	event->packed_size = (uint16_t)packed_size;
	event->pages = entry->saved.first;
	event->flags = (uint16_t)flags;
	event->messages = messages;
	event->bytes = bytes;
	list_append(&warp->history, &event->link);
	throttle_ran(&warp->cluster.throttle, bytes);
	warp->node.counters.state_bytes_saved += packed_size;

	object->last = event;
	*(chunk *)&object->last_at = at;
	object->events += flags & RESULT_EVENT;
	object->messages += messages;
	object->state = OBJECT_IDLE;
}

_Static_assert(offsetof(struct history_entry, earlier_at) % sizeof(chunk) == 0 &&
		       offsetof(struct object, last_at) % sizeof(chunk) == 0 &&
		       sizeof(struct instant) == sizeof(chunk),
	       "enter_history copies each instant as one aligned chunk");

/* The rest of recording, which few events need. If some of an event's sends found no memory, it
 * stays half done until cancelback removes it. */
static void record_unusual(struct timewarp *warp, struct history_entry *event,
			   const struct batch_entry *entry, bool lives, bool complete)
{
	if (!lives)
		complete &= end_life(warp, event, entry);
	if (entry->held_sends)
		lazy_cancel_rest(warp, (struct held_sends *)entry->held_sends);
	if (event->flags & RESULT_STOPS_RUN)
		cluster_note_stop(&warp->cluster, event->at, event->flags);
	if (!complete)
		cancelback_request(&warp->cluster, event->at);
}

/* Returns false, with nothing changed, if there is no memory even to record the event. */
static inline bool record(struct timewarp *warp, const struct batch_entry *entry,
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
		cancelback_request(&warp->cluster, entry->call->at);
		return false;
	}

	enter_history(warp, event, entry, result);
	extensions_note_result(warp, entry, event);
	if (packed) {
		entry->object->packed = packed;
		entry->object->packed_size = (uint16_t)size;
		copy_many_chunks(packed, end, size);
	}
	while (message < end && send(warp, event, entry, message))
		message = message_after(message);
	if (__builtin_expect(message < end || !size || result->flags & RESULT_STOPS_RUN ||
				     entry->held_sends,
			     0))
		record_unusual(warp, event, entry, size, message >= end);
	return true;
}

/* The events that did not run, or could not be recorded, become pending again, last first. */
static HOT_LOOP void record_batch(struct timewarp *warp)
{
	struct batch *batch = &warp->node.batch;
	const struct result *result = first_result();
	const struct batch_entry *entry = batch->entries, *done = entry + batch->done;
	if (before(entry->call->at, warp->frontier))
		warp->sorted = warp->frontier;
	if (entry < done && before(warp->frontier, done[-1].call->at))
		warp->frontier = done[-1].call->at;
	for (; entry < done && record(warp, entry, result); entry++)
		result = next_result(result);
	for (const struct batch_entry *rest = batch->entries + batch->count; rest-- > entry;) {
		if (rest->saved.first)
			vm_undo(&warp->node.vm, rest->object->space, rest->saved.first);
		extensions_note_result(warp, rest, NULL);
		node_put_back(&warp->node, rest);
	}
}

bool execute_events(struct timewarp *warp)
{
	struct cluster *cluster = &warp->cluster;
	struct node *node = &warp->node;
	uint32_t pending = node->queue.count;

	fill_batch(warp);
	cluster->idle = !node->batch.count && !cluster->deferred.events;
	if (!node->batch.count)
		return node->queue.count != pending || warp->reads_ended != node->vm.reads_ended;

	enum outcome outcome = run_batch(warp);
	if (outcome == BATCH_STARVED)
		cancelback_request(cluster, node->batch.entries[0].call->at);
	node->counters.preemptions += outcome == BATCH_PREEMPTED;
	node->counters.rolled_back += outcome == BATCH_PREEMPTED || outcome == BATCH_STARVED;
	record_batch(warp);
	cancel_all(warp);
	return true;
}
