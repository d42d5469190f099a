/* Periodic state saving. A cheap event on a large state need not save the pages that the events
 * just before it saved. It is then marked EVENT_UNSAVED, and the event before it EVENT_BASE.
 *
 * Undoing an unsaved event leaves the object's pages stale. Before it runs again, the object goes
 * back to the last complete save and coasts forward: its events run once more, and what they send
 * is ignored. So a base outlives its commit, marked EVENT_COMMITTED, until nothing rests on it.
 */
#include "kernel/abi/instrumentation.h"
#include "kernel/timewarp/extensions.h"

#define UNSAVED_MAX 15U /* in a row */
#define RISK_FLOOR 64U  /* at least one event in this many is expected to be undone */

/* How many unsaved events in a row end with this one. */
static uint32_t unsaved_run(const struct history_entry *event)
{
	uint32_t count = 0;
	for (; event->flags & EVENT_UNSAVED; event = event->earlier)
		count++;
	return count;
}

/* One more unsaved event spares one save, and if it is undone, all of its bases run again.
 * --chaos is there to try rollback, whatever it costs. */
static bool replay_is_cheaper(const struct timewarp *warp, const struct object *object)
{
	const struct counters *counters = &warp->node.counters;
	uint64_t bases = unsaved_run(object->last) + 1;
	uint64_t events_per_undo = (counters->events + RISK_FLOOR) / (counters->rolled_back + 1);
	if (events_per_undo > RISK_FLOOR)
		events_per_undo = RISK_FLOOR;
	return bases <= UNSAVED_MAX &&
	       (warp->node.settings->chaos ||
		bases * vm_event_cost(object->space) <=
			(events_per_undo + 1) * vm_save_cost(&warp->node.vm, object->space));
}

/* The base is marked now, because GVT may pass it while the next event runs. */
bool coast_may_skip(struct timewarp *warp, struct object *object)
{
	struct node *node = &warp->node;
	if (MODEL_HEADER->flags & MODEL_WRITABLE_GLOBALS)
		return false; /* its events might not run the same way twice */
	if (node->settings->save != SAVE_AUTO ||
	    node->settings->instrumentation & INSTRUMENTATION_TWICE ||
	    node->pool.used > node->pool.size / 2 || node->vm.spilled ||
	    before(object->last_at, warp->cluster.gvt) ||
	    object->last->flags & (RESULT_STOPS_RUN | EVENT_FINAL) ||
	    !replay_is_cheaper(warp, object))
		return false;
	object->last->flags |= EVENT_BASE;
	return true;
}

/* No later event rests on the base any more. */
static void release_base(struct node *node, struct history_entry *base)
{
	base->flags &= ~EVENT_BASE;
	if (base->flags & EVENT_COMMITTED)
		coast_commit(node, base);
}

void coast_commit(struct node *node, struct history_entry *event)
{
	if (event->flags & EVENT_BASE) {
		event->flags |= EVENT_COMMITTED;
		return;
	}
	struct history_entry *base = event->flags & EVENT_UNSAVED ? event->earlier : NULL;
	history_entry_free(node, event);
	if (base)
		release_base(node, base);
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

/* This cannot wait until they are put back: by then an earlier entry's sends may have rolled their
 * objects back past their bases. */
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
		      "so "
		      "the model does not run the same way twice; --save pages runs no event again",
		      object_name(node->model, object, event->inputs));
	event->pages = entry->saved.first;
	node->counters.coasted++;
}

void coast_forward(struct node *node, struct object *object)
{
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
