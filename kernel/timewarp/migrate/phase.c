/* The life of a move.
 *
 * First every node must route by the new rule all that it sends from the split on. So for two waves
 * the split is a fence: no node runs past it, and one that has takes that work back. The split is
 * chosen a few waves ahead of the busiest node, which therefore does not have to stop.
 *
 * When the earlier phase has run all that it has, its node sends the objects' states and pending
 * messages. Both phases may still roll back. If anything then reaches the earlier one, it sends a
 * new generation of the state, and the later one rolls back to the split and starts again from
 * that. Either node holds GVT at the split while it is waiting, so GVT passes it only when the two
 * agree.
 */
#include "kernel/timewarp/extensions.h"

/* Where an object lives, as of the last move that has finished. */
static uint32_t host_of(struct timewarp *warp, uint64_t id)
{
	uint32_t home = home_of(&warp->node.homes, id);
	return warp->migration.hosts ? home ^ warp->migration.hosts[home * BUCKETS + bucket_of(id)]
				     : home;
}

bool migrate_moves(struct timewarp *warp, uint64_t id)
{
	const struct move *move = &warp->migration.move;
	return move->buckets >> bucket_of(id) & 1 && host_of(warp, id) == move->from;
}

uint32_t migrate_destination(struct timewarp *warp, const struct message *message)
{
	uint32_t active = warp->cluster.active_nodes, nodes = warp->node.settings->nodes;
	if (active < nodes)
		return host_of(warp, message->to) % active;
	if (migrate_moves(warp, message->to) && !before(message->sent, warp->migration.split))
		return warp->migration.move.to;
	return host_of(warp, message->to);
}

void migrate_set_waiting(struct timewarp *warp, bool waiting)
{
	warp->migration.waiting = waiting;
	warp->cluster.engine_limit = waiting ? warp->migration.move.last : NEVER;
	cluster_update_horizon(&warp->cluster);
}

static void begin(struct timewarp *warp, const struct move *move)
{
	struct migration *migration = &warp->migration;
	uint32_t me = warp->node.id;
	if (!migration->hosts)
		migration->hosts = port_reserve(sizeof *migration->hosts *
						warp->node.settings->nodes * BUCKETS);
	*migration = (struct migration){
		.displaced = true,
		.move = *move,
		.split = just_after(move->last),
		.hosts = migration->hosts,
		.sent_in_colour = warp->cluster.mattern.colour,
		.packing = migration->packing,
	};
	migrate_set_waiting(warp, me == move->from || me == move->to);
}

void migrate_obey(struct timewarp *warp, const struct balance_request *request)
{
	struct migration *migration = &warp->migration;
	if (request->stage == MOVE_BEGIN) {
		ASSERT(migration->fenced);
		begin(warp, &request->move);
	} else if (request->stage != MOVE_NONE) {
		migration->must_fence = !migration->fenced;
		warp->cluster.engine_limit = request->move.last;
	} else if (migration->fenced || migration->must_fence) {
		migration->fenced = migration->must_fence = false;
		warp->cluster.engine_limit = NEVER;
	}
}

static bool cancel_held_sends(void *context, struct queued_message *m)
{
	struct timewarp *warp = context;
	if (m->message.kind != MESSAGE_HELD_SENDS ||
	    !before(warp->cluster.engine_limit, m->message.at))
		return false;
	lazy_cancel_rest(warp, (struct held_sends *)m);
	return true;
}

/* Undoes this node's events after the fence, and cancels what they sent. */
static void retreat(struct timewarp *warp)
{
	paging_undefer(warp);
	for (struct list_node *link = warp->history.prev; link != &warp->history;) {
		struct history_entry *event = container_of(link, struct history_entry, link);
		link = link->prev;
		if (before(warp->cluster.engine_limit, event->at))
			cancel_later(warp, undo_event(warp, event));
	}
	if (before(warp->cluster.engine_limit, warp->frontier))
		queue_sift(&warp->node.queue, cancel_held_sends, warp);
	cancel_all(warp);
	warp->migration.fenced = true;
	warp->migration.must_fence = false;
}

struct inheritance {
	struct timewarp *warp;
	struct queued_message *messages;
};

static bool inherit(void *context, struct queued_message *m)
{
	struct inheritance *inheritance = context;
	struct timewarp *warp = inheritance->warp;
	if (!before(m->message.sent, warp->migration.split) || !migrate_moves(warp, m->message.to))
		return false;
	if (is_cancelled(warp, m)) {
		queued_free(&warp->node.pool, m);
	} else {
		m->next = inheritance->messages;
		inheritance->messages = m;
	}
	return true;
}

/* Takes from the queue what was sent to the moving objects before the split. */
static struct queued_message *take_inherited(struct timewarp *warp)
{
	struct inheritance inheritance = { warp, NULL };
	queue_sift(&warp->node.queue, inherit, &inheritance);
	return inheritance.messages;
}

void migrate_each_object(struct timewarp *warp, void (*visit)(struct timewarp *, struct object *))
{
	const struct table *objects = &warp->node.objects;
	for (uint32_t chain = 0; chain <= objects->mask; chain++)
		for (struct object *next = table_chain(objects, chain), *object; (object = next);) {
			next = object->next;
			visit(warp, object);
		}
}

static void destroy(struct timewarp *warp, struct object *object)
{
	if (migrate_moves(warp, object->id))
		object_destroy(&warp->node.objects, &warp->node.vm, object);
}

static void roll_back_to_split(struct timewarp *warp, struct object *object)
{
	if (object->last_at.time && migrate_moves(warp, object->id))
		roll_back(warp, object,
			  &(struct message){ .at = warp->migration.split, .to = object->id });
}

/* Stragglers come in bursts, so there is at most one generation in a round of GVT. */
static void send_when_ready(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	const struct queued_message *first = first_pending(warp);
	if (migration->sent_in_colour == warp->cluster.mattern.colour ||
	    warp->cluster.deferred.events || (first && before(first->message.at, migration->split)))
		return;
	migration->inherited = take_inherited(warp);
	migration->state_sent = true;
	migration->sent_in_colour = warp->cluster.mattern.colour;
	migration->generation++;
	migrate_set_waiting(warp, false);
	if (!migrate_send_state(warp))
		cancelback_request(&warp->cluster, migration->split);
}

static void withdraw_state(struct timewarp *warp)
{
	queue_push_all(&warp->node.queue, warp->migration.inherited);
	warp->migration.inherited = NULL;
	warp->migration.state_sent = false;
	migrate_set_waiting(warp, true);
}

void migrate_note_input(struct timewarp *warp, uint64_t object)
{
	if (migrate_moves(warp, object))
		withdraw_state(warp);
}

static void clear_later_phase(struct timewarp *warp)
{
	queued_free_all(&warp->node.pool, take_inherited(warp));
	migrate_each_object(warp, destroy);
}

/* A node that the move would leave short of memory calls it off. */
static void install(struct timewarp *warp)
{
	struct node *node = &warp->node;
	uint64_t undone = node->counters.rolled_back;
	paging_undefer(warp);
	migrate_each_object(warp, roll_back_to_split);
	cancel_all(warp);
	node->counters.phase_rollbacks += node->counters.rolled_back != undone;
	clear_later_phase(warp);
	if (!migrate_install_state(warp) || node->pool.used > node->pool.size / 2)
		cancelback_request(&warp->cluster, warp->migration.split);
	migrate_set_waiting(warp, false);
}

bool migrate_poll(struct timewarp *warp)
{
	const struct migration *migration = &warp->migration;
	if (migration->must_fence)
		retreat(warp);
	else if (warp->node.id == migration->move.from)
		send_when_ready(warp);
	else if (migration->packets_due && migration->packet_count == migration->packets_due)
		install(warp);
	return !migration->waiting;
}

void migrate_finish(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	struct node *node = &warp->node;
	const struct move *move = &migration->move;
	if (node->id == move->from) {
		queued_free_all(&node->pool, migration->inherited);
		migrate_each_object(warp, destroy);
		node->counters.migrations += migration->objects;
	}
	for (uint32_t i = 0; i < node->settings->nodes * BUCKETS; i++)
		if (move->buckets >> i % BUCKETS & 1 &&
		    (migration->hosts[i] ^ i / BUCKETS) == move->from)
			migration->hosts[i] = (uint16_t)(move->to ^ i / BUCKETS);
	migration->move.buckets = 0;
	migration->state_sent = false;
}

void migrate_abandon(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	if (migration->state_sent)
		withdraw_state(warp);
	if (warp->node.id == migration->move.to)
		clear_later_phase(warp);
	queued_free_all(&warp->node.pool, migration->packets);
	migration->move.buckets = 0;
	migrate_set_waiting(warp, false);
}
