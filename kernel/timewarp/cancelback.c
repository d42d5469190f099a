/* Cancelback: what a node does when it has no memory for a message or an event. Work that is ahead
 * of GVT can be done again, so it is undone to make room for earlier work.
 *
 * The node asks for a global rollback, to the instant of that send or event. It stops running, and
 * refuses whatever was sent at that instant or later. Refusing takes no memory, because the request
 * itself is the notice: it travels with the next wave, and holds GVT meanwhile.
 *
 * When the links are empty, every node undoes its events from that instant on and drops what they
 * sent. Each such message vanishes together with its sender's copy, so no antimessage is needed,
 * and nothing here needs memory.
 *
 * What did not fit once is not run speculatively again: it waits until GVT reaches it.
 *
 * If the instant is GVT itself, nothing later is left to give up. The cube then runs that one
 * instant in lockstep: one event at a time on each node, committed as soon as it has run. If that
 * fails too, the model does not fit.
 */
#include "kernel/timewarp/extensions.h"

void cancelback_request(struct cluster *cluster, struct instant at)
{
	if (!before(cluster->lockstep_at, at))
		node_out_of_memory(&cluster->node);
	cluster->rollback_to = earlier_of(cluster->rollback_to, at);
}

/* All that is still on its way was sent at GVT or later, and so arrives after it. Only a global
 * rollback could undo an event at GVT, and lockstep has none. So each event commits as soon as it
 * has run, and the node needs no more memory than the sequential engine, but for that one event. */
void commit_in_lockstep(struct timewarp *warp)
{
	collect_fossils(warp, just_after(warp->cluster.gvt));
	warp->node.batch.limit = 1;
}

/* Frees the copies of remote messages. The local ones are left for sweep_message. */
static void drop_copies(struct pool *pool, struct queued_message *sends)
{
	for (struct queued_message *queued; (queued = sends);) {
		sends = queued->sibling;
		if (queued->message.serial)
			queued_free(pool, queued);
	}
}

static void undo_from(struct timewarp *warp, struct instant to)
{
	for (struct list_node *link = warp->history.prev; link != &warp->history;) {
		struct history_entry *event = container_of(link, struct history_entry, link);
		link = link->prev;
		if (!before(event->at, to))
			drop_copies(&warp->node.pool, undo_event(warp, event));
	}
}

struct sweep {
	struct timewarp *warp;
	struct instant from; /* what was sent at this instant or later goes */
	bool for_memory;
};

/* This is a pass of its own, as it follows links through messages that the next pass frees. */
static bool drop_held_copies(void *context, struct queued_message *m)
{
	const struct sweep *sweep = context;
	if (m->message.kind == MESSAGE_HELD_SENDS && !before(m->message.sent, sweep->from))
		drop_copies(&sweep->warp->node.pool, ((struct held_sends *)m)->sends);
	return false;
}

static bool sweep_message(void *context, struct queued_message *m)
{
	const struct sweep *sweep = context;
	struct node *node = &sweep->warp->node;
	bool cancelled = is_cancelled(sweep->warp, m);
	if (!cancelled && before(m->message.sent, sweep->from))
		return false;
	node->counters.sent_back += !cancelled && m->message.serial && sweep->for_memory;
	if (m->message.kind == MESSAGE_HELD_SENDS)
		jump_forget(node, (struct held_sends *)m);
	queued_free(&node->pool, m);
	return true;
}

/* Every link is empty, so an antimessage can be left only if its positive message was refused. */
static void sweep_antimessages(struct timewarp *warp, struct instant from)
{
	struct queued_message *all = table_drain(&warp->antimessages, &warp->node.pool);
	for (const struct queued_message *anti = all; anti; anti = anti->next)
		ASSERT(!before(anti->message.sent, from), anti->message.sent.time, from.time);
	queued_free_all(&warp->node.pool, all);
}

void global_rollback(struct timewarp *warp, struct instant to, bool for_memory)
{
	struct cluster *cluster = &warp->cluster;
	struct node *node = &warp->node;
	ASSERT(!before(to, cluster->gvt) && !cluster->running, to.time, cluster->gvt.time);
	paging_undefer(warp);
	undo_from(warp, to);
	extensions_roll_back(warp);
	struct sweep sweep = { warp, to, for_memory };
	queue_sift(&node->queue, drop_held_copies, &sweep);
	queue_sift(&node->queue, sweep_message, &sweep);
	sweep_antimessages(warp, to);
	TABLE_EACH(&node->objects, struct object, object)
		coast_forward(node, object);
	if (!sweep.for_memory)
		return;
	node->counters.cancelbacks += node->id == 0;
	throttle_shrink(&cluster->throttle);
	throttle_wait_for(cluster, to);
	if (same_instant(to, cluster->gvt)) {
		cluster->lockstep_at = to;
		node->batch.limit = 1;
		pool_merge(&node->pool);
	}
}
