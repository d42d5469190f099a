/* Periodic state saving. A cheap event on a large state need not save the pages that the events
 * just before it saved. It is then UNSAVED, and the event before it is its BASE.
 *
 * Undoing an unsaved event leaves the object's pages stale. Before it runs again, the object goes
 * back to the last complete save and coasts forward: its events run once more, and what they send
 * is ignored. So a base outlives its commit, until nothing rests on it.
 */
#include "kernel/abi/instrumentation.h"
#include "kernel/cluster/cluster.h"

#define UNSAVED_MAX 15U
#define RISK_FLOOR 64U /* at least one event in this many is expected to be undone */

static uint32_t unsaved_run(const struct history_entry *event)
{
	uint32_t count = 0;
	for (; event->flags & EVENT_UNSAVED; event = event->earlier)
		count++;
	return count;
}

/* One more unsaved event spares one save, and if it is undone, all of its bases run again.
 * --chaos is there to try rollback, whatever it costs. */
static bool replay_is_cheaper(const struct warp *warp, const struct object *object)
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

struct history_entry *coast_choose_base(struct warp *warp, struct object *object)
{
	struct node *node = &warp->node;
	if (MODEL_HEADER->flags & MODEL_WRITABLE_GLOBALS)
		return NULL; /* its events might not run the same way twice */
	if (node->settings->save != SAVE_AUTO ||
	    node->settings->instrumentation & INSTRUMENTATION_TWICE ||
	    node->pool.used > node->pool.size / 2 || node->vm.spilled ||
	    before(object->last_at, warp->gvt) ||
	    object->last->flags & (EVENT_HALTS | EVENT_FINAL) || !replay_is_cheaper(warp, object))
		return NULL;
	object->last->flags |= EVENT_BASE;
	node->vm.may_skip = true;
	node->vm.skipped = false;
	return object->last;
}

static void release(struct node *node, struct history_entry *base)
{
	base->flags &= ~EVENT_BASE;
	if (base->flags & EVENT_COMMITTED)
		coast_discard(node, base);
}

void coast_discard(struct node *node, struct history_entry *event)
{
	struct history_entry *base = event->flags & EVENT_UNSAVED ? event->earlier : NULL;
	event_free(node, event);
	if (base)
		release(node, base);
}

void coast_settle(struct node *node, struct history_entry *base)
{
	struct object *object = base->object;
	node->vm.may_skip = false;
	if (!node->vm.skipped)
		release(node, base);
	else if (object->last != base)
		object->last->flags |= EVENT_UNSAVED;
	else
		object->space->stale = true;
}

/* It needs only the memory that undoing it has just freed. */
static void replay(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	vm_undo(&node->vm, object->space, event->pages);
	if (event->flags & EVENT_UNSAVED)
		replay(node, event->earlier);

	object->packed = event->packed;
	object->packed_size = event->packed_size;
	node->vm.may_skip = event->flags & EVENT_UNSAVED;
	object->state = OBJECT_IDLE;
	batch_open(&node->batch);
	batch_add(&node->batch, object, event->inputs, NULL);
	if (batch_run(node) != BATCH_DONE)
		node_out_of_memory(node);
	event->pages = node->batch.saved;
	node->counters.coasted++;
}

void coast_forward(struct node *node, struct object *object)
{
	struct packed_head *packed = object->packed;
	uint16_t packed_size = object->packed_size;

	object->space->stale = false;
	node->batch.replaying = true;
	replay(node, object->last);
	node->batch.replaying = node->vm.may_skip = false;
	object->packed = packed;
	object->packed_size = packed_size;
	object->state = OBJECT_IDLE;
	release(node, object->last);
}
