/* Runs the lowest events that are safe, and makes what they did final.
 *
 * An event that is past its object's entry clock is deferred, and later ones go by. That is sound
 * because whatever it could reach has all of its upstream nodes, and so must wait too.
 */
#include "kernel/conservative/conservative.h"

#include "kernel/abi/instrumentation.h"

#define DEFERRED_MAX 64U
#define BATCHES_AT_GVT_MIN 4U /* before a run is said to lack lookahead */

void undefer_events(struct conservative *self)
{
	cluster_undefer(&self->cluster);
	self->deferred_alarm = NEVER;
}

static void defer(struct conservative *self, struct queued_message *inputs)
{
	for (const struct queued_message *input = inputs; input; input = input->next)
		if (input->message.kind == MESSAGE_ALARM)
			self->deferred_alarm = earlier_of(self->deferred_alarm, input->message.at);
	cluster_defer(&self->cluster, inputs);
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
	struct node *node = &self->node;
	const struct topology *topology = &node->model->topology;
	struct object *object = object_find(&node->objects, first->message.to);
	bool exists = object && object->packed;
	bool all_alike = (self->channels.no_null_messages || !topology->channel_count) &&
			 !(exists && object->packed->flags & PACKED_PROCESS);

	if (all_alike || topology->flags & TOPOLOGY_NO_LOOKAHEAD ||
	    self->cluster.deferred.events == DEFERRED_MAX ||
	    (object && !admits(&node->batch, object)))
		return false;
	struct queued_message *inputs = node_take_event(node);
	if (exists && !before(entry_clock(&self->channels, object->upstream), inputs->message.at)) {
		batch_add(&node->batch, object, inputs, NULL);
	} else if (exists && may_run_early(node, inputs)) {
		inputs->message.selector = ALARM_EARLY;
		batch_add(&node->batch, object, inputs, NULL);
		inputs->message.selector = ALARM_FIRM;
	} else {
		defer(self, inputs);
	}
	return true;
}

static void fill_batch(struct conservative *self)
{
	struct node *node = &self->node;
	struct batch *batch = &node->batch;
	struct instant last;
	uint32_t limit = cluster_open_batch(&self->cluster, &last);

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

static inline void send(struct conservative *self, const struct batch_entry *entry,
			const struct message *message)
{
	struct node *node = &self->node;
	if (message->kind == MESSAGE_REPORT) {
		if (!self->replaying)
			output_append(&node->printed,
				      node_needs(node, node_record(node, entry, message)));
		return;
	}
	uint32_t home =
		message->to == entry->call->object ? node->id : home_of(&node->homes, message->to);
	if (home == node->id)
		node_push(node, node_needs(node, node_accept(node, entry->call, message)));
	else
		send_message(self, entry->call, message, home);
}

static inline bool ran_early(const struct event_call *call)
{
	const struct message *message =
		(const void *)((const char *)(call + 1) + call->packed_size);
	return message->kind == MESSAGE_ALARM && message->selector == ALARM_EARLY;
}

static void apply(struct conservative *self, const struct batch_entry *entry,
		  const struct result *result)
{
	struct cluster *cluster = &self->cluster;
	const struct message *message = result_messages(result), *end = result_packed(result);
	bool early = ran_early(entry->call);

	for (; message < end; message = message_after(message))
		send(self, entry, message);
	uncommitted_add(self, entry, result, early);
	self->lookahead_raised |= result->flags & RESULT_PROMISED;
	self->until_survey -= self->until_survey > 0;
	self->events_since_promise++;
	if (result->flags & RESULT_STOPS_RUN)
		cluster_note_stop(cluster, entry->call->at, result->flags);
	node_keep_result(&cluster->node, entry, result);
	/* Messages from its past may still come, and must not touch what the failure left. */
	if (early && result->flags & RESULT_FAILED)
		entry->object->packed->flags |= PACKED_BROKEN;
}

/* A result that is not applied has changed nothing, unless it is alone in its batch. So the batch
 * is cut short when it has used up the throttle's memory. */
static void apply_batch(struct conservative *self)
{
	struct cluster *cluster = &self->cluster;
	struct batch *batch = &cluster->node.batch;
	const struct result *result = first_result();
	uint32_t i = 0;
	for (; i < batch->done; i++, result = next_result(result)) {
		struct instant at = batch->entries[i].call->at;
		if (i && (before(cluster->horizon, at) ||
			  (before(cluster->gvt, at) && !throttle_quota(cluster))))
			break;
		apply(self, &batch->entries[i], result);
	}
	for (; i < batch->count; i++)
		node_put_back(&cluster->node, &batch->entries[i]);
}

/* On a cycle without lookahead, null messages only repeat GVT, and each instant costs a wave. */
static void watch_for_no_lookahead(struct conservative *self, struct instant at)
{
	struct cluster *cluster = &self->cluster;
	if (!self->channels.zero_lookahead_cycle || at.time == TIME_INIT || at.time == TIME_TERM)
		return;
	self->batches++;
	self->batches_at_gvt +=
		same_instant(at, cluster->gvt) && at.time == self->channels.clock.time;
	self->lacks_lookahead |= self->batches_at_gvt >= BATCHES_AT_GVT_MIN &&
				 self->batches_at_gvt > self->batches / 8;
}

bool run_safe_events(struct conservative *self)
{
	struct cluster *cluster = &self->cluster;
	struct node *node = &cluster->node;

	if (self->channels.advanced)
		undefer_events(self);
	self->channels.advanced = false;
	if (self->abandoned)
		return false;
	node_tend_pages(node);
	fill_batch(self);
	cluster->idle = !node->batch.count;
	if (cluster->idle) {
		cluster->throttle.held_back |= node->queue.count || cluster->deferred.events;
		return false;
	}

	watch_for_no_lookahead(self, node->batch.entries[0].call->at);
	enum outcome outcome = cluster_run_batch(cluster);
	if (outcome == BATCH_STARVED)
		node_out_of_memory(node);
	if (outcome == BATCH_PREEMPTED && node->batch.entries[0].object->space) {
		self->abandoned = true;
		self->frontier = later_of(self->frontier, node->batch.entries[0].call->at);
	}
	apply_batch(self);
	return true;
}
