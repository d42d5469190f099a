/* Fossil collection. No rollback can reach an event before GVT, so what would undo it is freed,
 * and its output is released.
 */
#include "kernel/cluster/cluster.h"

static void release_kept(struct node *node, struct queued_message *kept)
{
	struct queued_message *records = NULL;
	for (struct queued_message *queued; (queued = kept);) {
		kept = queued->sibling;
		if (queued->message.kind == MESSAGE_REPORT) {
			queued->sibling = records;
			records = queued;
		} else {
			queued_free(&node->pool, queued);
		}
	}
	for (; records; records = records->sibling)
		output_append(&node->printed, records);
}

static void bury(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	if (event->space)
		space_destroy(&node->vm, event->space);
	event->space = NULL;
	if (object->last == event && object->state == OBJECT_IDLE)
		object_destroy(&node->objects, &node->vm, object);
}

/* Few events are more than their inputs and an old packed state. */
static void commit_unusual(struct warp *warp, struct history_entry *event)
{
	struct node *node = &warp->node;
	if (event->flags & EVENT_HALTS)
		warp->committed_halt = earlier_of(warp->committed_halt,
						  halt_after(node->model, event->at, event->flags));
	if (event->flags & EVENT_FINAL)
		bury(node, event);
	if (event->flags & EVENT_BASE)
		event->flags |= EVENT_COMMITTED;
	else
		coast_discard(node, event);
}

HOT_LOOP void commit(struct warp *warp, struct instant gvt)
{
	struct node *node = &warp->node;
	uint32_t count = 0, events = 0, messages = 0;
	size_t bytes = 0;

	warp->gvt = gvt;
	for (struct list_node *link = warp->history.next; link != &warp->history;) {
		struct history_entry *event = container_of(link, struct history_entry, chain);
		link = link->next;
		if (event->at.time >= gvt.time && !before(event->at, gvt)) {
			if (before(warp->sorted, event->at))
				break;
			continue;
		}
		uint32_t flags = event->flags;
		count++;
		bytes += event->bytes;
		messages += event->messages;
		events += flags & RESULT_EVENT;
		if (flags & RESULT_EVENT && event->at.time > node->last_time)
			node->last_time = event->at.time;
		list_remove(&event->chain);
		if (event->kept)
			release_kept(node, event->kept);
		if (flags & (EVENT_HALTS | EVENT_OWN))
			commit_unusual(warp, event);
		else
			event_free(node, event);
	}
	node->counters.events += events;
	node->counters.messages += messages;
	throttle_committed(&warp->throttle, count, bytes);
	vm_committed(&node->vm);
}
