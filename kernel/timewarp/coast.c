/* Periodic state saving. A cheap event on a large state need not save the pages that the events
 * just before it saved. It is then marked EVENT_UNSAVED, and the event before it EVENT_BASE: the
 * unsaved event rests on that base, as it cannot be undone without it. A base may be unsaved too.
 *
 * Undoing an unsaved event leaves the object's pages stale. Before it runs again, the object goes
 * back to the last complete save and coasts forward: its events run once more, and what they send
 * is ignored. So a base outlives its commit, marked EVENT_COMMITTED, until nothing rests on it.
 *
 * GVT often passes an object's event before its next one runs. While memory is ample, such an event
 * is kept as a base in advance, if it is marked EVENT_UNSAVED or EVENT_SAVED_PAGES.
 */
#include "kernel/abi/instrumentation.h"
#include "kernel/base/minmax.h"
#include "kernel/timewarp/extensions.h"

#define UNSAVED_MAX 63U /* in a row */
#define RISK_FLOOR 512U /* at least one event in this many is expected to be undone */

/* A run of n events shares the cost of one save, and an event that is undone has n / 2 bases to run
 * again, on average. The sum is least when the two are equal. --chaos is there to try rollback,
 * whatever it costs. */
static bool replay_is_cheaper(const struct timewarp *warp, const struct space *space, uint32_t run)
{
	const struct counters *counters = &warp->node.counters;
	uint64_t undone = counters->rolled_back + 1;
	uint64_t events = smaller(counters->events + RISK_FLOOR / 8, undone * RISK_FLOOR) + undone;
	return warp->node.settings->chaos ||
	       undone * run * run * vm_event_cost(space) <=
		       2 * events * vm_save_cost(&warp->node.vm, space);
}

/* Lets a few more events in a row skip, if that pays. Weighing it for each would cost too much. */
static __attribute__((noinline)) bool lengthen_run(const struct timewarp *warp, struct space *space)
{
	const struct settings *settings = warp->node.settings;
	uint32_t run = (uint32_t)smaller(space->unsaved + 1 + space->unsaved / 2, UNSAVED_MAX);
	if (MODEL_HEADER->flags & MODEL_WRITABLE_GLOBALS)
		return false; /* its events might not run the same way twice */
	if (settings->save != SAVE_AUTO || settings->instrumentation & INSTRUMENTATION_TWICE ||
	    run <= space->unsaved || !replay_is_cheaper(warp, space, run))
		return false;
	space->unsaved_max = (uint8_t)run;
	return true;
}

/* Whether the object's next event should rest on its last, which must not have been freed. */
static inline bool skipping_pays(const struct timewarp *warp, const struct object *object)
{
	const struct node *node = &warp->node;
	struct space *space = object->space;
	return node->pool.used <= node->pool.size / 2 && !node->vm.spilled && !space->shelved &&
	       !space->watched && !(object->last->flags & (RESULT_STOPS_RUN | EVENT_FINAL)) &&
	       (space->unsaved < space->unsaved_max || lengthen_run(warp, space));
}

/* No later event rests on the base any more. If it has been committed it is freed, and then so is
 * the one that it rests on. */
static __attribute__((noinline)) void release_base(struct node *node, struct history_entry *base)
{
	while (base) {
		struct history_entry *earlier = base->flags & EVENT_UNSAVED ? base->earlier : NULL;
		base->flags &= ~EVENT_BASE;
		if (!(base->flags & EVENT_COMMITTED))
			return;
		history_entry_free(node, base);
		base = earlier;
	}
}

/* The base is marked now, because GVT may pass it while the next event runs. */
bool coast_may_skip(struct timewarp *warp, struct object *object)
{
	bool kept = object->space->base_kept;
	if (!kept && (!(object->space->writable_count || warp->node.settings->chaos) ||
		      before(object->last_at, warp->cluster.gvt)))
		return false;
	object->space->base_kept = false;
	if (skipping_pays(warp, object)) {
		object->last->flags |= EVENT_BASE;
		return true;
	}
	if (kept)
		release_base(&warp->node, object->last);
	return false;
}

/* An object that is about to move leaves nothing behind. */
static bool is_worth_keeping(const struct timewarp *warp, const struct history_entry *event)
{
	const struct object *object = event->object;
	return !(event->flags & EVENT_FINAL) && object->last == event &&
	       object->state == OBJECT_IDLE && object->space && !warp->migration.move.buckets &&
	       warp->node.pool.used <= warp->node.pool.size / 4 && skipping_pays(warp, object);
}

void coast_commit(struct node *node, struct history_entry *event)
{
	event->flags |= EVENT_COMMITTED;
	if (event->flags & EVENT_BASE)
		return;
	if (is_worth_keeping(container_of(node, struct timewarp, node), event)) {
		event->flags |= EVENT_BASE;
		event->object->space->base_kept = true;
	} else {
		release_base(node, event);
	}
}

void coast_note_result(struct node *node, const struct batch_entry *entry,
		       struct history_entry *event)
{
	if (!entry->saved.skipped)
		release_base(node, event ? event->earlier : entry->object->last);
	else if (event)
		event->flags |= EVENT_UNSAVED;
	else
		entry->object->space->stale = true;
}

/* Deals with the batch's events that did not finish. This cannot wait until they are made pending
 * again: by then an earlier entry's sends may have rolled their objects back past their bases. */
void coast_note_unrun(struct node *node)
{
	struct batch *batch = &node->batch;
	for (uint32_t i = batch->done; i < batch->count; i++) {
		if (batch->entries[i].may_skip)
			coast_note_result(node, &batch->entries[i], NULL);
		batch->entries[i].may_skip = false;
	}
}

/* Undoes the event and its bases, and runs them again, in the memory that undoing them freed. */
static void replay(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	struct batch_entry *entry = node->batch.entries;
	vm_undo(&node->vm, object->space, event->pages);
	if (event->flags & EVENT_UNSAVED)
		replay(node, event->earlier);

	object->packed = event->packed;
	object->packed_size = event->packed_size;
	object->state = OBJECT_IDLE;
	batch_open(&node->batch);
	batch_add(&node->batch, object, event->inputs, NULL);
	entry->may_skip = event->flags & EVENT_UNSAVED;
	if (batch_replay(node) != BATCH_DONE)
		node_out_of_memory(node);
	if (first_result()->flags & RESULT_FAILED)
		fatal("an event of %s failed when it was run again to rebuild the object's state, "
		      "so the model does not run the same way twice; --save pages runs no event "
		      "again",
		      object_name(node->model, object, event->inputs));
	event->pages = entry->saved.first;
	node->counters.coasted++;
	throttle_coasted(&container_of(node, struct timewarp, node)->cluster.throttle);
}

void coast_forward(struct node *node, struct object *object)
{
	if (object->space && object->space->base_kept) {
		object->space->base_kept = false;
		release_base(node, object->last);
	}
	if (!object->space || !object->space->stale)
		return;
	struct packed_head *packed = object->packed;
	uint16_t packed_size = object->packed_size;

	ASSERT(object->last->flags & EVENT_BASE, object->id, object->last->flags);
	object->space->stale = false;
	replay(node, object->last);
	batch_open(&node->batch);
	object->packed = packed;
	object->packed_size = packed_size;
	object->state = OBJECT_IDLE;
	release_base(node, object->last);
}
