/* Rollback: undoing an object's latest events, and cancelling what they sent.
 *
 * Aggressive cancellation does that at once. Lazy cancellation leaves a reminder in the pending
 * queue at the undone event's instant, in the hope that running it again sends the same. The
 * reminder holds GVT like any message, and it sees to the cancelling if the event never comes.
 */
#include "kernel/cluster/cluster.h"

static void find_halt(struct warp *warp)
{
	warp->halt = warp->committed_halt;
	for (struct list_node *link = warp->history.next; link != &warp->history;
	     link = link->next) {
		const struct history_entry *event = container_of(link, struct history_entry, chain);
		if (event->flags & EVENT_HALTS)
			warp->halt = earlier_of(
				warp->halt, halt_after(warp->node.model, event->at, event->flags));
	}
	set_horizon(warp);
}

static void restore_state(struct node *node, struct history_entry *event)
{
	struct object *object = event->object;
	if (object->packed)
		pool_free(&node->pool, object->packed, object->packed_size);
	object->packed = event->packed;
	object->packed_size = event->packed_size;
	if (event->flags & EVENT_FINAL) {
		object_shed_empty_space(&node->vm, object);
		object->space = event->space;
	} else if (event->pages) {
		vm_undo(&node->vm, object->space, event->pages);
		object_shed_empty_space(&node->vm, object);
	}
	if (object->space)
		object->space->stale = event->flags & EVENT_UNSAVED;
	object->events -= event->flags & RESULT_EVENT;
	object->messages -= event->messages;
	object->last = event->earlier;
	object->last_at = event->earlier_at;
}

static void unprint(struct node *node, struct object *object, struct queued_message *record)
{
	if (record->message.selector == REPORT_OBJECT) {
		const struct object_report *report = output_record_bytes(&record->message);
		object->events += report->events;
		object->messages += report->messages;
	}
	queued_free(&node->pool, record);
}

/* Merges the two lists, which turns them round, and drops the output. */
static struct queued_message *gather_sends(struct node *node, struct history_entry *event)
{
	struct queued_message *sends = NULL;
	while (event->local || event->kept) {
		struct queued_message *local = event->local, *kept = event->kept;
		bool record = kept && kept->message.kind == MESSAGE_REPORT;
		bool take_kept =
			record || !local || (kept && kept->message.order > local->message.order);
		struct queued_message *queued = take_kept ? kept : local;
		*(take_kept ? &event->kept : &event->local) = queued->sibling;
		if (record) {
			unprint(node, event->object, queued);
		} else {
			queued->sibling = sends;
			sends = queued;
		}
	}
	return sends;
}

struct queued_message *undo(struct warp *warp, struct history_entry *event)
{
	struct node *node = &warp->node;
	struct queued_message *sends = gather_sends(node, event);
	restore_state(node, event);
	for (struct queued_message *next = event->inputs, *input; (input = next);) {
		next = input->next;
		node_push(node, input);
	}
	list_remove(&event->chain);
	throttle_undid(&warp->throttle, event->bytes);
	node->counters.rolled_back++;
	if (event->flags & EVENT_HALTS)
		find_halt(warp);
	pool_free(&node->pool, event, sizeof *event);
	return sends;
}

/* A plain reminder is as large as the event that was just freed, so there is memory for it. */
static void undo_last(struct warp *warp, struct object *object)
{
	struct node *node = &warp->node;
	struct instant at = object->last_at;
	struct queued_message *reminder =
		node->settings->jump ? jump_remember(warp, object->last) : NULL;
	struct queued_message *sends = undo(warp, object->last);

	if (reminder)
		jump_remember_sends(reminder, sends);
	if (node->settings->cancel == CANCEL_AGGRESSIVE) {
		doom(warp, sends);
		sends = NULL;
	}
	if (sends && !reminder)
		reminder =
			queued_blank(&node->pool, MESSAGE_REMINDER,
				     sizeof(struct history_entry) - sizeof(struct queued_message));
	if (reminder) {
		reminder->message.at = reminder->message.sent = at;
		reminder->message.to = object->id;
		reminder->sibling = sends;
		queue_push(&node->queue, reminder);
	}
}

/* A record with no packed state and no past goes too: a pending message needs none. */
void roll_back(struct warp *warp, struct object *object, const struct message *cause)
{
	struct node *node = &warp->node;
	struct instant to = cause->at;
	uint32_t undone = 0;
	if (before(to, warp->gvt))
		panic("a rollback to before GVT");
	for (; !before(object->last_at, to); undone++)
		undo_last(warp, object);
	if (node->trace)
		trace_rollback(node, cause, undone);
	if (!object->packed && object->state == OBJECT_IDLE && before(object->last_at, warp->gvt))
		object_destroy(&node->objects, &node->vm, object);
}

/* Cancelling can roll back and doom more, so it works through a list rather than by recursion. */
void doom(struct warp *warp, struct queued_message *siblings)
{
	for (struct queued_message *queued; (queued = siblings); warp->doomed = queued) {
		siblings = queued->sibling;
		queued->sibling = warp->doomed;
	}
}

static void cancel_local(struct warp *warp, struct queued_message *queued)
{
	struct object *object = object_find(&warp->node.objects, queued->message.to);
	queued->message.kind = MESSAGE_CANCELLED;
	if (warp->phases.shipped)
		phase_disturb(warp, queued->message.to);
	if (object && !before(object->last_at, queued->message.at))
		roll_back(warp, object, &queued->message);
}

void cancel_doomed(struct warp *warp)
{
	for (struct queued_message *queued; (queued = warp->doomed);) {
		warp->doomed = queued->sibling;
		warp->node.counters.antimessages++;
		if (queued->message.serial)
			send_antimessage(warp, queued);
		else
			cancel_local(warp, queued);
	}
}
