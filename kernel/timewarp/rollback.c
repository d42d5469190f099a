/* Rollback. A straggler is a message for an instant that its receiver has already reached. The
 * receiver's events from that instant on are undone, newest first: the old state is put back, the
 * inputs become pending again, and what the event sent is cancelled (antimessage.c), either at once
 * or, by default, only if its next run does not send the same (lazy.h).
 */
#include "kernel/timewarp/extensions.h"

__attribute__((noinline)) void check_for_straggler(struct timewarp *warp,
						   const struct message *message)
{
	struct object *object = object_find(&warp->node.objects, message->to);
	if (object && !before(object->last_at, message->at))
		roll_back(warp, object, message);
}

/* An event that called tw_stop or failed has been undone. Finds the earliest that remains. */
static void find_stop(struct timewarp *warp)
{
	struct cluster *cluster = &warp->cluster;
	cluster->stop_at = cluster->committed_stop_at;
	for (struct list_node *link = warp->history.next; link != &warp->history;
	     link = link->next) {
		const struct history_entry *event = container_of(link, struct history_entry, link);
		if (event->flags & RESULT_STOPS_RUN)
			cluster_note_stop(cluster, event->at, event->flags);
	}
	cluster_update_horizon(cluster);
}

static void restore_pages(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	if (event->flags & EVENT_FINAL) {
		object_shed_empty_space(&node->vm, object);
		object->space = event->space;
	} else if (event->pages) {
		vm_undo(&node->vm, object->space, event->pages);
		object_shed_empty_space(&node->vm, object);
	}
	if (object->space)
		object->space->stale = event->flags & EVENT_UNSAVED;
}

static void restore_state(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	ASSERT(object->last == event, object->id, event->at.time);
	restore_pages(node, event);
	if (object->packed)
		pool_free(&node->pool, object->packed, object->packed_size);
	object->packed = event->packed;
	object->packed_size = event->packed_size;
	object->events -= event->flags & RESULT_EVENT;
	object->messages -= event->messages;
	object->last = event->earlier;
	object->last_at = event->earlier_at;
}

/* Frees an output record of an undone event. If the event destroyed its object, one record took the
 * object's statistics (end_life in execute.c), and the object gets them back. */
static void discard_output(struct node *node, struct object *object, struct queued_message *record)
{
	if (record->message.selector == REPORT_OBJECT) {
		const struct object_report *report = output_record_bytes(&record->message);
		object->events += report->events;
		object->messages += report->messages;
	}
	queued_free(&node->pool, record);
}

/* Discards what the event printed, and merges its local and remote sends, oldest first. */
static struct queued_message *take_sends(struct node *node, struct history_entry *event)
{
	struct queued_message *sends = NULL;
	while (event->local_sends || event->output_queue) {
		struct queued_message *local = event->local_sends, *own = event->output_queue;
		bool printed = own && own->message.kind == MESSAGE_REPORT;
		bool take_own =
			printed || !local || (own && own->message.order > local->message.order);
		struct queued_message *queued = take_own ? own : local;
		*(take_own ? &event->output_queue : &event->local_sends) = queued->sibling;
		if (printed)
			discard_output(node, event->object, queued);
		else
			add_sibling(&sends, queued);
	}
	return sends;
}

struct queued_message *undo_event(struct timewarp *warp, struct history_entry *event)
{
	struct node *node = &warp->node;
	struct queued_message *sends = take_sends(node, event);
	restore_state(node, event);
	size_t input_bytes = 0;
	for (struct queued_message *next = event->inputs, *input; (input = next);) {
		next = input->next;
		input_bytes += message_bytes(&input->message);
		node_push(node, input);
	}
	list_remove(&event->link);
	throttle_undid(&warp->cluster.throttle, event->bytes);
	if (throttle_is_risky(&warp->cluster.throttle, input_bytes))
		throttle_wait_for(&warp->cluster, event->at); /* more inputs may be on their way */
	node->counters.rolled_back++;
	if (event->flags & RESULT_STOPS_RUN)
		find_stop(warp);
	pool_free(&node->pool, event, sizeof *event);
	return sends;
}

/* Undoes the object's last event. What it sent is cancelled, or held for lazy cancellation. */
static void undo_last(struct timewarp *warp, struct object *object)
{
	struct instant at = object->last_at;
	struct held_sends *held;
	struct queued_message *sends = undo_for_rerun(warp, object->last, &held);
	if (warp->node.settings->cancel == CANCEL_AGGRESSIVE) {
		cancel_later(warp, sends);
		sends = NULL;
	}
	if (sends || held)
		lazy_hold(warp, held, sends, object->id, at);
}

void roll_back(struct timewarp *warp, struct object *object, const struct message *cause)
{
	struct instant to = cause->at;
	uint32_t undone = 0;
	ASSERT(!before(to, warp->cluster.gvt), to.time, warp->cluster.gvt.time);
	for (; !before(object->last_at, to); undone++)
		undo_last(warp, object);
	if (warp->node.trace)
		trace_rollback(&warp->node, cause, undone);
	forget_if_empty(warp, object);
}

/* An object that does not exist and has no uncommitted event needs no struct object, even if
 * messages for it are pending. */
void forget_if_empty(struct timewarp *warp, struct object *object)
{
	if (!object->packed && object->state == OBJECT_IDLE &&
	    before(object->last_at, warp->cluster.gvt))
		object_destroy(&warp->node.objects, &warp->node.vm, object);
}
