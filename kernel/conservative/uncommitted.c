/* What a conservative node has done beyond GVT. A safe event is never wrong, but it may lie past a
 * stop or failure that has not been heard of yet. So it is counted, and its output released, only
 * when GVT passes it. What it did to its object cannot be taken back: if term sections would see
 * that, the run is replayed from its start, in silence, up to the stop.
 */
#include "kernel/conservative/conservative.h"

struct tally {
	_Alignas(16) struct tally *next;
	uint64_t object;
	struct instant at;
	uint32_t messages, bytes;
	bool counts, failed;
	bool part; /* of an event that may be in pieces, as its process ran early */
};

void ledger_add(struct conservative *self, const struct batch_entry *slot,
		const struct result *result, bool early)
{
	struct warp *warp = &self->warp;
	struct node *node = &warp->node;
	struct object *object = slot->object;
	struct tally *tally = node_needs(node, pool_allocate(&node->pool, sizeof *tally));
	struct instant at = slot->call->at;
	bool part = early || !before(object->last_at, first_turn(node->model, at));

	*tally = (struct tally){
		.next = self->tallies,
		.object = object->id,
		.at = at,
		.messages = result->messages,
		.bytes = sizeof *tally + result->size - result->packed_size,
		.counts = result->flags & RESULT_EVENT,
		.failed = result->flags & RESULT_FAILED,
		.part = part,
	};
	self->tallies = tally;
	self->oldest_tally = earlier_of(self->oldest_tally, at);
	warp->frontier = later_of(warp->frontier, at);
	throttle_ran(&warp->throttle, tally->bytes);
	object->events += tally->counts;
	object->messages += tally->messages;
	if (early) {
		object->last_at = at;
		node->counters.ran_early += tally->counts;
	}
}

static inline void release(struct warp *warp, struct tally *tally)
{
	throttle_committed(&warp->throttle, 1, tally->bytes);
	pool_free(&warp->node.pool, tally, sizeof *tally);
}

static inline void count(struct warp *warp, struct tally *tally)
{
	struct node *node = &warp->node;
	node->counters.events += tally->counts;
	node->counters.messages += tally->messages;
	if (tally->counts && tally->at.time > node->last_time)
		node->last_time = tally->at.time;
	release(warp, tally);
}

static void take_back(struct node *node, struct tally *tally, uint32_t messages)
{
	struct object *object = object_find(&node->objects, tally->object);
	if (object) {
		object->events -= tally->counts;
		object->messages -= messages;
	}
	tally->counts = false;
	tally->messages -= messages;
}

static bool tally_precedes(const void *left, const void *right)
{
	const struct tally *a = left, *b = right;
	return a->object != b->object ? a->object < b->object : before(a->at, b->at);
}

/* A process's alarm, the messages of that instant, and what it did once it knew them are one event.
 * If it failed, none of it counts. */
static void count_parts(struct warp *warp, struct tally *parts)
{
	struct node *node = &warp->node;
	for (parts = list_sort(parts, tally_precedes); parts;) {
		struct instant last = last_turn(node->model, parts->at);
		struct tally *end = parts;
		bool failed = false, counted = false;
		for (; end && end->object == parts->object && !before(last, end->at);
		     end = end->next)
			failed |= end->failed;
		for (struct tally *part; (part = parts) != end; count(warp, part)) {
			parts = part->next;
			if (failed || counted)
				take_back(node, part, failed ? part->messages : 0);
			counted |= part->counts;
		}
	}
}

void ledger_commit(struct conservative *self, struct instant gvt)
{
	struct instant whole = first_turn(self->warp.node.model, gvt);
	struct tally *parts = NULL;
	if (!before(self->oldest_tally, gvt))
		return;

	self->oldest_tally = NEVER;
	for (struct tally **link = &self->tallies, *tally; (tally = *link);) {
		if (!before(tally->at, tally->part ? whole : gvt)) {
			self->oldest_tally = earlier_of(self->oldest_tally, tally->at);
			link = &tally->next;
			continue;
		}
		*link = tally->next;
		if (tally->part) {
			tally->next = parts;
			parts = tally;
		} else {
			count(&self->warp, tally);
		}
	}
	count_parts(&self->warp, parts);
}

void ledger_close(struct conservative *self, struct instant end)
{
	struct node *node = &self->warp.node;
	struct queued_message *records = output_take_before(&node->printed, end);

	queued_free_all(&node->pool, node->printed.first);
	node->printed.first = NULL;
	for (struct queued_message *record; (record = records);
	     output_append(&node->printed, record))
		records = record->next;
	for (struct tally *tally; (tally = self->tallies); release(&self->warp, tally)) {
		self->tallies = tally->next;
		take_back(node, tally, tally->messages);
	}
	self->oldest_tally = NEVER;
}

void replay(struct conservative *self)
{
	struct warp *warp = &self->warp;
	struct node *node = &warp->node;

	queue_clear(&node->queue, &node->pool);
	for (uint32_t chain = 0; chain <= node->objects.mask; chain++)
		for (struct object *object; (object = table_chain(&node->objects, chain));)
			object_destroy(&node->objects, &node->vm, object);
	node->counters.events = node->counters.messages = node->last_time = 0;
	node->counters.replays += node->id == 0;
	node_populate(node);
	channels_init(&self->channels, node);

	warp->halt = warp->waves.order.cut;
	warp->gvt = warp->frontier = warp->waves.order.gvt;
	warp->waves.lookahead = 0;
	set_horizon(warp);
	self->replaying = true;
	self->traced = self->abandoned = false;
}
