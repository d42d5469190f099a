/* Flow control. A node that cannot hold something gives up the future to make room for the past.
 *
 * It names a cut: the instant at which the thing was sent or done. It stops running, and sends back
 * whatever arrives from the cut or later, which takes no memory because the cut itself is the
 * notice: it travels with the next wave, and holds GVT meanwhile. When the links are quiet, every
 * node undoes its events from the cut on and drops what they sent. Both twins of every such message
 * vanish at once, so no antimessage is needed, and nothing here needs memory.
 *
 * If the cut is GVT itself, nothing later is left to give up. The cube then runs that one instant
 * carefully, keeping no history at all, and if that fails too, the model does not fit.
 */
#include "kernel/cluster/cluster.h"

void run_short(struct warp *warp, struct instant at)
{
	if (!before(warp->careful, at))
		node_out_of_memory(&warp->node);
	warp->cut = earlier_of(warp->cut, at);
}

/* All that is still on its way was sent at GVT or later, and so arrives after it. Only a cut could
 * undo an event at GVT, and a careful instant has none. So each event commits as soon as it has
 * run, and the node needs no more memory than the sequential engine, but for that one event. */
void commit_carefully(struct warp *warp)
{
	struct instant gvt = warp->gvt;
	commit(warp, just_after(gvt));
	warp->gvt = gvt;
	warp->node.batch.limit = 1;
}

/* The local ones are in the queue, which is swept. */
static void drop_copies(struct pool *pool, struct queued_message *siblings)
{
	for (struct queued_message *queued; (queued = siblings);) {
		siblings = queued->sibling;
		if (queued->message.serial)
			queued_free(pool, queued);
	}
}

static void undo_from(struct warp *warp, struct instant cut)
{
	for (struct list_node *link = warp->history.prev; link != &warp->history;) {
		struct history_entry *event = container_of(link, struct history_entry, chain);
		link = link->prev;
		if (!before(event->at, cut))
			drop_copies(&warp->node.pool, undo(warp, event));
	}
}

/* This comes first, as it follows a reminder's links through messages that the sweep frees. */
static bool empty_reminder(void *context, struct queued_message *m)
{
	struct warp *warp = context;
	if (m->message.kind == MESSAGE_REMINDER && !before(m->message.sent, warp->cut))
		drop_copies(&warp->node.pool, m->sibling);
	return false;
}

static bool sweep_message(void *context, struct queued_message *m)
{
	struct warp *warp = context;
	struct node *node = &warp->node;
	bool cancelled =
		m->message.kind == MESSAGE_CANCELLED || (m->message.serial && annihilate(warp, m));
	if (!cancelled && before(m->message.sent, warp->cut))
		return false;
	node->counters.sent_back += !cancelled && m->message.serial && warp->waves.order.for_memory;
	if (m->message.kind == MESSAGE_REMINDER)
		reminder_free(node, m);
	else
		queued_free(&node->pool, m);
	return true;
}

/* Every link is empty, so an antimessage can be left only if its twin was sent back. */
static void sweep_antimessages(struct warp *warp, struct instant cut)
{
	struct queued_message *all = table_drain(&warp->antimessages, &warp->node.pool);
	for (const struct queued_message *anti = all; anti; anti = anti->next)
		if (before(anti->message.sent, cut))
			panic("an antimessage never met its twin");
	queued_free_all(&warp->node.pool, all);
}

void give_up(struct warp *warp, struct instant cut)
{
	if (warp->node.trace)
		trace_give_up(&warp->node, cut);
	unpark(warp);
	undo_from(warp, cut);
	if (warp->phases.move.lots)
		phase_abandon(warp);
	warp->cut = cut;
	queue_sift(&warp->node.queue, empty_reminder, warp);
	queue_sift(&warp->node.queue, sweep_message, warp);
	sweep_antimessages(warp, cut);
	TABLE_EACH(&warp->node.objects, struct object, object)
		if (object->space && object->space->stale)
			coast_forward(&warp->node, object);
	warp->cut = NEVER;
	if (!warp->waves.order.for_memory)
		return;
	warp->node.counters.cancelbacks += warp->node.id == 0;
	throttle_shrink(&warp->throttle);
	if (same_instant(cut, warp->gvt)) {
		warp->careful = cut;
		warp->node.batch.limit = 1;
		pool_merge(&warp->node.pool);
	}
}
