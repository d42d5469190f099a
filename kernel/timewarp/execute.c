/* Forward execution. The earliest pending events go into a batch and run. Then each enters the
 * history with what undoes it, and what it sent is delivered or goes to another node.
 */
#include "kernel/timewarp/extensions.h"

#define DEFERRED_MAX 8U    /* events that may wait while later ones run */
#define EVENTS_PER_STEP 8U /* after which a step starts no further batch */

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
 * queue to the batch. Returns false if it did not go there. */
static inline bool take_event(struct timewarp *warp, struct object *object,
			      struct queued_message *first)
{
	struct queue *queue = &warp->node.queue;
	struct queued_message *inputs = NULL, *taken;
	struct held_sends *held = NULL; /* what it sent before it was undone, if it has been */
	do {
		taken = first;
		queue_pop(queue);
		if (__builtin_expect(taken->message.kind == MESSAGE_HELD_SENDS, 0)) {
			held = (struct held_sends *)taken;
		} else {
			taken->next = inputs;
			inputs = taken;
		}
		first = queue_first(queue);
	} while (first && same_event(first, taken) && (first = first_pending(warp)) &&
		 same_event(first, taken));

	if (inputs)
		return add_to_batch(warp, object, inputs, held);
	lazy_cancel_rest(warp, held); /* its inputs were cancelled, so it will not run again */
	forget_if_empty(warp, object);
	cancel_all(warp);
	return false;
}

/* Takes events in order, until the batch is full or the next one may not run yet. */
static HOT_LOOP void fill_batch(struct timewarp *warp)
{
	struct cluster *cluster = &warp->cluster;
	struct batch *batch = &warp->node.batch;
	struct instant last;
	uint32_t room = cluster_open_batch(cluster, &last);

	if (cluster->deferred.events >= DEFERRED_MAX)
		return;
	for (struct queued_message *first; (first = first_pending(warp));) {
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
		if (take_event(warp, object, first)) {
			if (!--room)
				return;
		} else if (cluster->deferred.events >= DEFERRED_MAX) {
			return;
		} else { /* cancelling its sends may have moved the horizon back */
			last = earlier_of(last, cluster->horizon);
		}
	}
}

/* A message that is later than every event that has run here cannot be a straggler. */
static inline bool may_be_late(const struct timewarp *warp, const struct queued_message *queued)
{
	return __builtin_expect(queued->message.at.time <= warp->frontier.time, 0) &&
	       !before(warp->frontier, queued->message.at);
}

inline void deliver(struct timewarp *warp, struct queued_message *queued)
{
	extensions_note_input(warp, queued->message.to);
	if (may_be_late(warp, queued))
		check_for_straggler(warp, &queued->message);
	node_push(&warp->node, queued);
}

/* Keeps what an event printed. This and the next function return false without memory. */
static COLD bool keep_output(struct timewarp *warp, struct history_entry *event,
			     const struct batch_entry *entry, const struct message *report)
{
	struct queued_message *record = node_record(&warp->node, entry, report);
	if (record)
		add_sibling(&event->output_queue, record);
	return record;
}

/* Sends one message of an event's result. */
static inline bool send(struct timewarp *warp, struct history_entry *event,
			const struct batch_entry *entry, const struct message *message)
{
	struct node *node = &warp->node;
	if (message->kind == MESSAGE_REPORT)
		return keep_output(warp, event, entry, message);
	if (entry->held_sends &&
	    lazy_reuse(warp, (struct held_sends *)entry->held_sends, event, message))
		return true;
	struct queued_message *queued = node_accept(node, entry->call, message);
	if (!queued)
		return false;

	uint32_t to = queued->message.to == queued->message.from
			      ? node->id
			      : destination(warp, &queued->message);
	if (to != node->id) {
		add_sibling(&event->output_queue, queued);
		event->bytes += throttle_sent(&warp->cluster.throttle, message_bytes(message));
		send_remote(warp, queued, to);
		return true;
	}
	add_sibling(&event->local_sends, queued);
	if (!may_be_late(warp, queued) || !overtake_holds(warp, queued))
		deliver(warp, queued);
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
	uint32_t flags = result->flags & ~EVENT_ENGINE_FLAGS, messages = result->messages;

	*(chunk *)&event->earlier_at = *(const chunk *)&object->last_at;
	*(chunk *)&object->last_at = *(chunk *)&event->at = *(const chunk *)&call->at;
	event->earlier = object->last;
	object->last = event;
	event->object = object;
	event->inputs = entry->inputs;
	event->local_sends = event->output_queue = NULL;
	event->packed = object->packed;
	event->packed_size = object->packed_size;
	event->pages = entry->saved.first;
	event->flags = (uint16_t)flags;
	event->messages = messages;
	object->events += flags & RESULT_EVENT;
	object->messages += messages;
	object->state = OBJECT_IDLE;

	event->bytes = sizeof *event + call->size + result->size + object->packed_size +
		       entry->saved.bytes;
	warp->node.counters.state_bytes_saved += object->packed_size;
	throttle_ran(&warp->cluster.throttle, event->bytes);
	list_append(&warp->history, &event->link);
}

_Static_assert(offsetof(struct history_entry, earlier_at) % sizeof(chunk) == 0 &&
		       offsetof(struct object, last_at) % sizeof(chunk) == 0 &&
		       sizeof(struct instant) == sizeof(chunk),
	       "enter_history copies each instant as one aligned chunk");

/* The rest of recording, which few events need. If some of an event's sends found no memory, it
 * stays half done until cancelback removes it. */
static COLD void record_unusual(struct timewarp *warp, struct history_entry *event,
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

/* The first half of recording an event: its history entry, and its object's new packed state.
 * Returns NULL, with nothing changed, if there is no memory for those. */
static inline struct history_entry *
record_state(struct timewarp *warp, const struct batch_entry *entry, const struct result *result)
{
	struct pool *pool = &warp->node.pool;
	uint32_t size = result_whole_size(result);
	struct history_entry *event = pool_allocate(pool, sizeof *event);
	struct packed_head *packed = event && size ? pool_allocate(pool, size) : NULL;
	if (__builtin_expect(!event || (size && !packed), 0)) {
		if (event)
			pool_free(pool, event, sizeof *event);
		cancelback_request(&warp->cluster, entry->call->at);
		return NULL;
	}

	struct object *object = entry->object;
	if (__builtin_expect(result->flags & RESULT_KEEPS, 0))
		result_join(result, packed, object->packed);
	else
		copy_many_chunks(packed, result_packed(result), size);
	enter_history(warp, event, entry, result);
	if (packed) {
		object->packed = packed;
		object->packed_size = (uint16_t)size;
	}
	extensions_note_result(warp, entry, event);
	return event;
}

/* The second half: what it sent. */
static inline void record_sends(struct timewarp *warp, struct history_entry *event,
				const struct batch_entry *entry, const struct result *result)
{
	const struct message *message = result_messages(result), *end = result_packed(result);
	while (message < end && send(warp, event, entry, message))
		message = message_after(message);
	if (message < end || !result->packed_size || result->flags & RESULT_STOPS_RUN ||
	    entry->held_sends)
		record_unusual(warp, event, entry, result->packed_size, message >= end);
}

/* The events that did not run, or could not be recorded, become pending again, last first. */
static __attribute__((noinline)) void put_back_from(struct timewarp *warp,
						    const struct batch_entry *first)
{
	struct batch *batch = &warp->node.batch;
	for (const struct batch_entry *rest = batch->entries + batch->count; rest-- > first;) {
		if (rest->saved.first)
			vm_undo(&warp->node.vm, rest->object->space, rest->saved.first);
		extensions_note_result(warp, rest, NULL);
		node_put_back(&warp->node, rest);
	}
}

static HOT_LOOP void record_batch(struct timewarp *warp)
{
	struct batch *batch = &warp->node.batch;
	const struct batch_entry *entry = batch->entries, *end = entry + batch->done;
	const struct result *result = first_result();

	if (before(entry->call->at, warp->frontier))
		warp->sorted = warp->frontier;
	if (entry < end && before(warp->frontier, end[-1].call->at))
		warp->frontier = end[-1].call->at;
	for (struct history_entry *event;
	     entry < end && (event = record_state(warp, entry, result));
	     entry++, result = next_result(result))
		record_sends(warp, event, entry, result);
	if (entry < batch->entries + batch->count)
		put_back_from(warp, entry);
}

/* Returns whether it did anything. */
static inline bool execute_batch(struct timewarp *warp)
{
	struct cluster *cluster = &warp->cluster;
	struct node *node = &warp->node;
	uint32_t pending = node->queue.count;

	fill_batch(warp);
	cluster->idle = !node->batch.count && !cluster->deferred.events;
	if (!node->batch.count)
		return node->queue.count != pending || warp->reads_ended != node->vm.reads_ended;

	enum outcome outcome = run_batch(warp);
	if (outcome != BATCH_DONE) {
		if (outcome == BATCH_STARVED)
			cancelback_request(cluster, node->batch.entries[0].call->at);
		node->counters.preemptions += outcome == BATCH_PREEMPTED;
		node->counters.rolled_back += outcome != BATCH_AGAIN;
	}
	record_batch(warp);
	overtake_settle(warp);
	if (warp->to_cancel)
		cancel_all(warp);
	return true;
}

/* The rest of a step costs as much as a few small events, so short batches share one. */
static inline bool may_go_on(const struct timewarp *warp)
{
	const struct cluster *cluster = &warp->cluster;
	const struct node *node = &warp->node;
	return node->batch.done && node->batch.untimed && !node->hinting &&
	       cluster_may_run(cluster) && !same_instant(cluster->lockstep_at, cluster->gvt);
}

HOT_LOOP bool execute_events(struct timewarp *warp)
{
	uint32_t events = 0;
	bool busy;
	do {
		busy = execute_batch(warp);
		events += warp->node.batch.done;
	} while (events < EVENTS_PER_STEP && may_go_on(warp));
	return busy || events;
}
