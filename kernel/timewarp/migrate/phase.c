/* The life of a move.
 *
 * When the earlier phase has run all that it has, its node ships the objects' states and pending
 * messages. Both phases may still roll back. Whatever then reaches the earlier one, it ships a new
 * edition, and the later one rolls back to the split and starts again from that. Either node holds
 * GVT at the split for as long as it is waiting, so GVT passes it only when the two agree.
 */
#include "kernel/cluster/cluster.h"

static bool moves(struct warp *warp, uint64_t id)
{
	return is_moving(&warp->phases, &warp->node.homes, id);
}

void phase_begin(struct warp *warp, const struct move *move)
{
	struct phases *phases = &warp->phases;
	uint32_t me = warp->node.id;
	if (!phases->hosts)
		phases->hosts =
			port_reserve(sizeof *phases->hosts * warp->node.settings->nodes * LOTS);
	*phases = (struct phases){
		.move = *move,
		.split = just_after(move->last),
		.hosts = phases->hosts,
		.waiting = me == move->from || me == move->to,
		.shipped_in = warp->waves.epoch,
		.packing = phases->packing,
	};
}

struct inheritance {
	struct warp *warp;
	struct queued_message *messages;
};

static bool inherit(void *context, struct queued_message *m)
{
	struct inheritance *inheritance = context;
	struct warp *warp = inheritance->warp;
	if (!before(m->message.sent, warp->phases.split) || !moves(warp, m->message.to))
		return false;
	if (m->message.kind == MESSAGE_CANCELLED || (m->message.serial && annihilate(warp, m))) {
		queued_free(&warp->node.pool, m);
	} else {
		m->next = inheritance->messages;
		inheritance->messages = m;
	}
	return true;
}

/* Takes from the queue what was sent to the moving objects before the split. */
static struct queued_message *take_inherited(struct warp *warp)
{
	struct inheritance inheritance = { warp, NULL };
	queue_sift(&warp->node.queue, inherit, &inheritance);
	return inheritance.messages;
}

/* The visit may destroy the object. */
static void each_moving(struct warp *warp, void (*visit)(struct warp *, struct object *))
{
	const struct table *objects = &warp->node.objects;
	for (uint32_t chain = 0; chain <= objects->mask; chain++)
		for (struct object *next = table_chain(objects, chain), *object; (object = next);) {
			next = object->next;
			if (moves(warp, object->id))
				visit(warp, object);
		}
}

static void destroy(struct warp *warp, struct object *object)
{
	object_destroy(&warp->node.objects, &warp->node.vm, object);
}

static void roll_back_to_split(struct warp *warp, struct object *object)
{
	if (object->last_at.time)
		roll_back(warp, object,
			  &(struct message){ .at = warp->phases.split, .to = object->id });
}

static void set_waiting(struct warp *warp, bool waiting)
{
	warp->phases.waiting = waiting;
	set_horizon(warp);
}

/* Stragglers come in bursts, so there is at most one edition to a wave. */
static void ship(struct warp *warp)
{
	struct phases *phases = &warp->phases;
	const struct queued_message *first = next_pending(warp);
	if (phases->shipped_in == warp->waves.epoch || warp->parked ||
	    (first && before(first->message.at, phases->split)))
		return;
	phases->held = take_inherited(warp);
	phases->shipped = true;
	phases->shipped_in = warp->waves.epoch;
	phases->edition++;
	set_waiting(warp, false);
	if (!crates_send(warp))
		run_short(warp, phases->split);
}

static void unship(struct warp *warp)
{
	queue_push_all(&warp->node.queue, warp->phases.held);
	warp->phases.held = NULL;
	warp->phases.shipped = false;
	set_waiting(warp, true);
}

void phase_disturb(struct warp *warp, uint64_t object)
{
	if (moves(warp, object))
		unship(warp);
}

static void clear_later_phase(struct warp *warp)
{
	queued_free_all(&warp->node.pool, take_inherited(warp));
	each_moving(warp, destroy);
}

/* A node that the move would leave short of memory calls it off. */
static void install(struct warp *warp)
{
	struct node *node = &warp->node;
	uint64_t undone = node->counters.rolled_back;
	unpark(warp);
	each_moving(warp, roll_back_to_split);
	cancel_doomed(warp);
	node->counters.phase_rollbacks += node->counters.rolled_back != undone;
	clear_later_phase(warp);
	if (!crates_open(warp) || node->pool.used > node->pool.size / 2)
		run_short(warp, warp->phases.split);
	set_waiting(warp, false);
}

bool phase_poll(struct warp *warp)
{
	const struct phases *phases = &warp->phases;
	if (warp->node.id == phases->move.from)
		ship(warp);
	else if (phases->counted && !phases->missing)
		install(warp);
	return !phases->waiting;
}

void phase_finish(struct warp *warp)
{
	struct phases *phases = &warp->phases;
	struct node *node = &warp->node;
	const struct move *move = &phases->move;
	if (node->id == move->from) {
		queued_free_all(&node->pool, phases->held);
		each_moving(warp, destroy);
		node->counters.migrations += phases->objects;
	}
	for (uint32_t i = 0; i < node->settings->nodes * LOTS; i++)
		if (move->lots >> i % LOTS & 1 && (phases->hosts[i] ^ i / LOTS) == move->from)
			phases->hosts[i] = (uint16_t)(move->to ^ i / LOTS);
	phases->move.lots = 0;
	phases->shipped = false;
}

void phase_abandon(struct warp *warp)
{
	struct phases *phases = &warp->phases;
	if (phases->shipped)
		unship(warp);
	if (warp->node.id == phases->move.to)
		clear_later_phase(warp);
	queued_free_all(&warp->node.pool, phases->crates);
	phases->move.lots = 0;
	phases->waiting = false;
}
