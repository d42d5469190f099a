/* What a conservative node has done beyond GVT. A safe event is never wrong, but it may lie past a
 * stop or failure that has not been heard of yet. So it is counted, and its output released, only
 * when GVT passes it. What it did to its object cannot be taken back: if term sections would see
 * that, the run is replayed from its start, in silence, up to the stop.
 */
#include "kernel/conservative/conservative.h"

struct uncommitted_event {
	_Alignas(16) struct uncommitted_event *next;
	uint64_t object;
	struct instant at;
	uint32_t messages; /* how many of its inputs count in the statistics */
	uint32_t bytes;    /* roughly the memory that it holds, for the throttle */
	bool counts;       /* as an event in the statistics */
	bool failed;
	bool part; /* it may be one of several parts of an event, as its process ran early */
};

void uncommitted_add(struct conservative *self, const struct batch_entry *entry,
		     const struct result *result, bool early)
{
	struct cluster *cluster = &self->cluster;
	struct node *node = &cluster->node;
	struct object *object = entry->object;
	struct uncommitted_event *event =
		node_needs(node, pool_allocate(&node->pool, sizeof *event));
	struct instant at = entry->call->at;
	bool part = early || !before(object->last_at, first_turn(node->model, at));

	*event = (struct uncommitted_event){
		.next = self->uncommitted,
		.object = object->id,
		.at = at,
		.messages = result->messages,
		.bytes = sizeof *event + result->size - result->packed_size,
		.counts = result->flags & RESULT_EVENT,
		.failed = result->flags & RESULT_FAILED,
		.part = part,
	};
	self->uncommitted = event;
	self->earliest_uncommitted = earlier_of(self->earliest_uncommitted, at);
	self->frontier = later_of(self->frontier, at);
	throttle_ran(&cluster->throttle, event->bytes);
	object->events += event->counts;
	object->messages += event->messages;
	if (early) {
		object->last_at = at;
		node->counters.ran_early += event->counts;
	}
}

static inline void release(struct cluster *cluster, struct uncommitted_event *event)
{
	throttle_committed(&cluster->throttle, 1, event->bytes);
	pool_free(&cluster->node.pool, event, sizeof *event);
}

static inline void count(struct cluster *cluster, struct uncommitted_event *event)
{
	struct node *node = &cluster->node;
	node->counters.events += event->counts;
	node->counters.messages += event->messages;
	if (event->counts && event->at.time > node->last_time)
		node->last_time = event->at.time;
	release(cluster, event);
}

/* Takes the event, and that many of its messages, out of the statistics. */
static void uncount(struct node *node, struct uncommitted_event *event, uint32_t messages)
{
	struct object *object = object_find(&node->objects, event->object);
	if (object) {
		object->events -= event->counts;
		object->messages -= messages;
	}
	event->counts = false;
	event->messages -= messages;
}

static bool event_precedes(const void *left, const void *right)
{
	const struct uncommitted_event *a = left, *b = right;
	return a->object != b->object ? a->object < b->object : before(a->at, b->at);
}

/* A process's alarm, the messages of that instant, and what it did once it knew them are one event.
 * If it failed, none of it counts. */
static void count_parts(struct cluster *cluster, struct uncommitted_event *parts)
{
	struct node *node = &cluster->node;
	for (parts = list_sort(parts, event_precedes); parts;) {
		struct instant last = last_turn(node->model, parts->at);
		struct uncommitted_event *end = parts;
		bool failed = false, counted = false;
		for (; end && end->object == parts->object && !before(last, end->at);
		     end = end->next)
			failed |= end->failed;
		for (struct uncommitted_event *part; (part = parts) != end; count(cluster, part)) {
			parts = part->next;
			if (failed || counted)
				uncount(node, part, failed ? part->messages : 0);
			counted |= part->counts;
		}
	}
}

void uncommitted_commit(struct conservative *self, struct instant gvt)
{
	struct instant whole = first_turn(self->node.model, gvt);
	struct uncommitted_event *parts = NULL;
	if (!before(self->earliest_uncommitted, gvt))
		return;

	self->earliest_uncommitted = NEVER;
	for (struct uncommitted_event **link = &self->uncommitted, *event; (event = *link);) {
		if (!before(event->at, event->part ? whole : gvt)) {
			self->earliest_uncommitted =
				earlier_of(self->earliest_uncommitted, event->at);
			link = &event->next;
			continue;
		}
		*link = event->next;
		if (event->part) {
			event->next = parts;
			parts = event;
		} else {
			count(&self->cluster, event);
		}
	}
	count_parts(&self->cluster, parts);
}

void uncommitted_drop(struct conservative *self, struct instant end)
{
	struct node *node = &self->node;
	struct queued_message *records = output_take_before(&node->printed, end);

	queued_free_all(&node->pool, node->printed.first);
	node->printed.first = NULL;
	for (struct queued_message *record; (record = records);
	     output_append(&node->printed, record))
		records = record->next;
	for (struct uncommitted_event *event; (event = self->uncommitted);
	     release(&self->cluster, event)) {
		self->uncommitted = event->next;
		uncount(node, event, event->messages);
	}
	self->earliest_uncommitted = NEVER;
}

void begin_replay(struct conservative *self, const struct wave_request *request)
{
	struct cluster *cluster = &self->cluster;
	struct node *node = &cluster->node;

	queue_clear(&node->queue, &node->pool);
	for (uint32_t chain = 0; chain <= node->objects.mask; chain++)
		for (struct object *object; (object = table_chain(&node->objects, chain));)
			object_destroy(&node->objects, &node->vm, object);
	node->counters.events = node->counters.messages = node->last_time = 0;
	node->counters.replays += node->id == 0;
	node_populate(node);
	channels_init(&self->channels, node);

	cluster->stop_at = request->rollback_to;
	cluster->gvt = self->frontier = request->gvt;
	self->lookahead = 0;
	self->replaying = true;
	self->channels_known = self->abandoned = false;
}
