/* Fossil collection. No rollback can reach an event before GVT, so what would undo it is freed,
 * and its output is released.
 */
#include "kernel/timewarp/extensions.h"

/* Frees the copies of sent messages, and passes on what the event printed and recorded, oldest
 * first. */
static void release_output_queue(struct node *node, struct queued_message *queue)
{
	struct queued_message *records = NULL;
	for (struct queued_message *queued; (queued = queue);) {
		queue = queued->sibling;
		if (queued->message.kind == MESSAGE_REPORT)
			add_sibling(&records, queued);
		else
			queued_free(&node->pool, queued);
	}
	for (struct queued_message *record; (record = records);) {
		records = record->sibling;
		if (!results_absorb(node, record))
			output_append(&node->printed, record);
	}
}

/* The event that ended an object's life has committed. A later event may have created it again. */
static void reap_object(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	if (event->space)
		space_destroy(&node->vm, event->space);
	event->space = NULL;
	if (object->last == event && object->state == OBJECT_IDLE)
		object_destroy(&node->objects, &node->vm, object);
}

/* Commits and frees an event whose flags are not the usual ones. The caller counts every event, so
 * this takes back one that the statistics leave out. */
static __attribute__((noinline)) void commit_unusual(struct timewarp *warp,
						     struct history_entry *event)
{
	struct cluster *cluster = &warp->cluster;
	struct node *node = &warp->node;
	node->counters.events -= !(event->flags & RESULT_EVENT);
	node->read_until |= (event->flags & RESULT_READ_UNTIL) != 0;
	if (event->flags & RESULT_STOPS_RUN)
		cluster->committed_stop_at =
			earlier_of(cluster->committed_stop_at,
				   halt_after(node->model, event->at, event->flags));
	if (event->flags & EVENT_FINAL)
		reap_object(node, event);
	if (event->flags & EVENT_ENGINE_FLAGS)
		coast_commit(node, event);
	else
		history_entry_free(node, event);
}

/* Commits every event before gvt. The history is in the order of running, and stragglers run after
 * later events, so the walk may stop early only beyond warp->sorted. */
HOT_LOOP void collect_fossils(struct timewarp *warp, struct instant gvt)
{
	struct node *node = &warp->node;
	uint32_t count = 0, messages = 0;
	size_t bytes = 0;

	for (struct list_node *link = warp->history.next; link != &warp->history;) {
		struct history_entry *event = container_of(link, struct history_entry, link);
		link = link->next;
		__builtin_prefetch(link->next);
		if (event->at.time >= gvt.time && !before(event->at, gvt)) {
			if (before(warp->sorted, event->at))
				break;
			continue;
		}
		count++;
		bytes += event->bytes;
		messages += event->messages;
		if (event->flags & RESULT_EVENT && event->at.time > node->last_time)
			node->last_time = event->at.time;
		list_remove(&event->link);
		if (event->output_queue)
			release_output_queue(node, event->output_queue);
		if ((event->flags & ~RESULT_KEEPS) != RESULT_EVENT)
			commit_unusual(warp, event);
		else
			history_entry_free(node, event);
	}
	node->counters.events += count;
	node->counters.messages += messages;
	throttle_committed(&warp->cluster.throttle, count, bytes);
	vm_committed(&node->vm);
}
