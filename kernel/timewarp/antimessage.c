/* Cancelling the messages that undone events sent.
 *
 * A message to an object of this node is marked as cancelled where it lies. A message to another
 * node is followed by its antimessage: the same header without the bytes. If the original, the
 * positive message, has run, its receiver rolls back, which makes it pending again. If it has not,
 * it is pending or still on its way. In every case the antimessage waits in a table, and the two
 * annihilate when the positive message next shows itself: as it arrives, or at the head of the
 * pending queue.
 */
#include "kernel/timewarp/extensions.h"

/* The serial tells a message from the one that a later run of its event may send in its place.
 * That run may be on another node, after a move, so no two nodes use the same serials. */
__attribute__((noinline, flatten)) void send_remote(struct timewarp *warp,
						    struct queued_message *queued, uint32_t to)
{
	uint32_t nodes = warp->node.settings->nodes;
	warp->serial = warp->serial < UINT32_MAX - 2 * nodes ? warp->serial + nodes : nodes;
	queued->message.serial = warp->serial + warp->node.id;
	warp->node.counters.remote_messages++;
	cluster_send(&warp->cluster, &queued->message, to);
}

/* Takes the sender's copy of the positive message, and frees it. */
static void send_antimessage(struct timewarp *warp, struct queued_message *copy)
{
	struct message anti = copy->message;
	anti.size = 0;
	anti.kind = MESSAGE_ANTI;
	queued_free(&warp->node.pool, copy);
	cluster_send(&warp->cluster, &anti, destination(warp, &anti));
}

static void cancel_local(struct timewarp *warp, struct queued_message *queued)
{
	struct object *object = object_find(&warp->node.objects, queued->message.to);
	ASSERT(queued->message.kind < MESSAGE_ENGINE, queued->message.kind);
	queued->message.kind = MESSAGE_CANCELLED;
	extensions_note_input(warp, queued->message.to);
	if (object && !before(object->last_at, queued->message.at))
		roll_back(warp, object, &queued->message);
}

void cancel_later(struct timewarp *warp, struct queued_message *sends)
{
	for (struct queued_message *queued; (queued = sends);) {
		sends = queued->sibling;
		add_sibling(&warp->to_cancel, queued);
	}
}

/* Cancelling can roll back, and so find more to cancel. The list takes the place of recursion. */
void cancel_all(struct timewarp *warp)
{
	for (struct queued_message *queued; (queued = warp->to_cancel);) {
		warp->to_cancel = queued->sibling;
		warp->node.counters.antimessages++;
		if (queued->message.serial)
			send_antimessage(warp, queued);
		else
			cancel_local(warp, queued);
	}
}

/* A message and its antimessage have the same hash. */
static uint32_t pair_hash(const void *queued)
{
	const struct message *message = &((const struct queued_message *)queued)->message;
	return message->serial + id_hash(message->from) * 0x9e3779b1U;
}

static bool is_pair(const struct message *a, const struct message *b)
{
	return a->serial == b->serial && a->from == b->from && same_instant(a->sent, b->sent);
}

bool annihilate(struct timewarp *warp, const struct queued_message *queued)
{
	uint32_t hash = pair_hash(queued);
	struct queued_message *anti = table_chain(&warp->antimessages, hash);
	while (anti && !is_pair(&anti->message, &queued->message))
		anti = anti->next;
	if (!anti)
		return false;
	table_remove(&warp->antimessages, anti, hash);
	queued_free(&warp->node.pool, anti);
	return true;
}

/* Whether the positive message is an input of one of the object's uncommitted events. */
static bool positive_has_run(const struct object *object, const struct message *anti)
{
	const struct history_entry *event = object->last;
	struct instant at = object->last_at;
	for (; before(anti->at, at); event = event->earlier)
		at = event->earlier_at;
	if (!same_instant(at, anti->at))
		return false;
	for (const struct queued_message *input = event->inputs; input; input = input->next)
		if (is_pair(&input->message, anti))
			return true;
	return false;
}

void receive_antimessage(struct timewarp *warp, struct queued_message *anti)
{
	struct object *object = object_find(&warp->node.objects, anti->message.to);
	extensions_note_input(warp, anti->message.to);
	if (object && positive_has_run(object, &anti->message))
		roll_back(warp, object, &anti->message);
	table_add(&warp->antimessages, &warp->node.pool, anti, pair_hash);
}
