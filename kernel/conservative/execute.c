/* Runs the lowest events that are safe, and makes what they did final.
 *
 * An event that is past its object's entry clock is set aside, and later ones go by. That is sound
 * because whatever it could reach has all of its feeders, and so is blocked too.
 */
#include "kernel/conservative/conservative.h"

#include "kernel/abi/instrumentation.h"

#define BLOCKED_MAX 64U
#define CRAWLS_MIN 4U

void unblock(struct conservative *self)
{
	queue_push_all(&self->warp.node.queue, self->blocked);
	self->blocked = NULL;
	self->blocked_events = 0;
	self->warp.parked_at = self->blocked_alarm = NEVER;
}

static void block(struct conservative *self, struct queued_message *inputs)
{
	self->blocked_events++;
	self->warp.parked_at = earlier_of(self->warp.parked_at, inputs->message.at);
	for (struct queued_message *queued; (queued = inputs); self->blocked = queued) {
		inputs = queued->next;
		queued->next = self->blocked;
		if (queued->message.kind == MESSAGE_ALARM)
			self->blocked_alarm = earlier_of(self->blocked_alarm, queued->message.at);
	}
}

/* A process whose wait no message can cut short goes on past its entry clock. The library stops it
 * if it reads the part of its queue that is not yet known. A log needs each event whole. */
static bool may_run_early(const struct node *node, const struct queued_message *inputs)
{
	return inputs->message.kind == MESSAGE_ALARM && inputs->message.selector != ALARM_PLAIN &&
	       !inputs->next && !(node->settings->instrumentation & INSTRUMENTATION_LOG);
}

/* What an object may do next depends on the packed state that it is left with. */
static inline bool admits(const struct batch *batch, const struct object *object)
{
	return object->state != OBJECT_IN_BATCH && batch_admits(batch, object);
}

/* Takes an event that the node's own clock does not cover. Returns false to end the batch. */
static bool take_doubtful(struct conservative *self, struct queued_message *first)
{
	struct node *node = &self->warp.node;
	const struct topology *topology = &node->model->topology;
	struct object *object = object_find(&node->objects, first->message.to);
	bool exists = object && object->packed;
	bool all_alike = (self->channels.silent || !topology->channel_count) &&
			 !(exists && object->packed->flags & PACKED_PROCESS);

	if (all_alike || topology->flags & TOPOLOGY_UNRULY || self->blocked_events == BLOCKED_MAX ||
	    (object && !admits(&node->batch, object)))
		return false;
	struct queued_message *inputs = node_take_event(node);
	if (exists && !before(entry_clock(&self->channels, object->feeders), inputs->message.at)) {
		batch_add(&node->batch, object, inputs, NULL);
	} else if (exists && may_run_early(node, inputs)) {
		inputs->message.selector = ALARM_EARLY;
		batch_add(&node->batch, object, inputs, NULL);
		inputs->message.selector = ALARM_FIRM;
	} else {
		block(self, inputs);
	}
	return true;
}

/* The events at GVT run whatever the throttle says, so the cube always moves. */
static void fill(struct conservative *self)
{
	struct warp *warp = &self->warp;
	struct node *node = &warp->node;
	struct batch *batch = &node->batch;
	uint32_t limit = batch_open(batch), quota = throttle_quota(warp);
	struct instant last = quota ? warp->horizon : earlier_of(warp->horizon, warp->gvt);

	if (quota && quota < limit)
		limit = quota;
	for (struct queued_message *first;
	     batch->count < limit && (first = queue_first(&node->queue));) {
		if (before(last, first->message.at))
			return;
		if (before(self->channels.clock, first->message.at)) {
			if (!take_doubtful(self, first))
				return;
			continue;
		}
		struct object *object = node_needs(node, node_object(node, first->message.to));
		if (!admits(batch, object))
			return;
		batch_add(batch, object, node_take_event(node), NULL);
	}
}

static inline void send(struct conservative *self, const struct batch_entry *slot,
			const struct message *message)
{
	struct node *node = &self->warp.node;
	if (message->kind == MESSAGE_REPORT) {
		if (!self->replaying)
			output_append(&node->printed,
				      node_needs(node, node_record(node, slot, message)));
		return;
	}
	uint32_t home =
		message->to == slot->call->object ? node->id : home_of(&node->homes, message->to);
	if (home == node->id)
		node_push(node, node_needs(node, node_accept(node, slot->call, message)));
	else
		send_message(self, slot->call, message, home);
}

static inline bool ran_early(const struct event_call *call)
{
	const struct message *message =
		(const void *)((const char *)(call + 1) + call->packed_size);
	return message->kind == MESSAGE_ALARM && message->selector == ALARM_EARLY;
}

static void apply(struct conservative *self, const struct batch_entry *slot,
		  const struct result *result)
{
	struct warp *warp = &self->warp;
	const struct message *message = result_messages(result), *end = result_packed(result);
	bool early = ran_early(slot->call);

	for (; message < end; message = message_after(message))
		send(self, slot, message);
	ledger_add(self, slot, result, early);
	self->promised |= result->flags & RESULT_PROMISED;
	self->until_survey -= self->until_survey > 0;
	self->since_promise++;
	if (result->flags & EVENT_HALTS) {
		warp->halt = earlier_of(
			warp->halt, halt_after(warp->node.model, slot->call->at, result->flags));
		set_horizon(warp);
	}
	node_settle(&warp->node, slot, result);
	/* Messages from its past may still come, and must not touch what the failure left. */
	if (early && result->flags & RESULT_FAILED)
		slot->object->packed->flags |= PACKED_BROKEN;
}

/* A result that is not applied has changed nothing, unless it is alone in its batch. So the batch
 * is cut short when it has used up the throttle's memory. */
static void harvest(struct conservative *self)
{
	struct warp *warp = &self->warp;
	struct batch *batch = &warp->node.batch;
	const struct result *result = first_result();
	uint32_t i = 0;
	for (; i < batch->done; i++, result = next_result(result)) {
		struct instant at = batch->slots[i].call->at;
		if (i &&
		    (before(warp->horizon, at) || (before(warp->gvt, at) && !throttle_quota(warp))))
			break;
		apply(self, &batch->slots[i], result);
	}
	for (; i < batch->count; i++)
		node_put_back(&warp->node, &batch->slots[i]);
}

/* On a cycle without lookahead, null messages only echo GVT, and each instant costs a wave. */
static void watch_for_crawl(struct conservative *self, struct instant at)
{
	struct warp *warp = &self->warp;
	if (!self->channels.echoes || at.time == TIME_INIT || at.time == TIME_TERM)
		return;
	self->batches++;
	self->crawled += same_instant(at, warp->gvt) && at.time == self->channels.clock.time;
	warp->waves.crawling |= self->crawled >= CRAWLS_MIN && self->crawled > self->batches / 8;
}

bool run_safe_events(struct conservative *self)
{
	struct warp *warp = &self->warp;
	struct node *node = &warp->node;

	if (self->channels.advanced)
		unblock(self);
	self->channels.advanced = false;
	if (self->abandoned)
		return false;
	node_tend_pages(node);
	fill(self);
	warp->waves.idle = !node->batch.count;
	if (warp->waves.idle) {
		warp->throttle.held_back |= node->queue.count || self->blocked;
		return false;
	}

	watch_for_crawl(self, node->batch.slots[0].call->at);
	warp->running = true;
	enum outcome outcome = batch_run(node);
	warp->running = false;
	if (outcome == BATCH_STARVED)
		node_out_of_memory(node);
	if (outcome == BATCH_PREEMPTED && node->batch.slots[0].object->space) {
		self->abandoned = true;
		warp->frontier = later_of(warp->frontier, node->batch.slots[0].call->at);
	}
	harvest(self);
	return true;
}
