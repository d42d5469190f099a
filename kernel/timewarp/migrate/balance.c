/* Load balancing: which objects should move, and where.
 *
 * A Time Warp node with too little to do is not idle: it runs ahead and is rolled back. So nodes
 * are compared by effective utilization, the share of their time that goes to work that commits.
 * If two surveys in a row find one node far above another, half of the difference moves.
 */
#include "kernel/abi/instrumentation.h"
#include "kernel/timewarp/extensions.h"

#define PERIOD_MIN 10000000U /* nanoseconds between surveys */
#define PERIOD_MAX 2000000000U
#define TOLERANCE (FULL_TIME / 4)

void balance_charge(struct timewarp *warp, uint64_t spent)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	uint32_t *work = &balance->work[bucket_of(node->batch.entries[0].call->object)];
	warp->regroup.in_model += spent;
	balance->busy += spent;
	*work = spent < UINT32_MAX - *work ? *work + (uint32_t)spent : UINT32_MAX;
}

static uint16_t effective_utilization(const struct balance *balance, const struct node *node)
{
	uint64_t kept = node->counters.events - balance->events;
	uint64_t undone = node->counters.rolled_back - balance->rolled_back;
	uint64_t busy = balance->busy * FULL_TIME / (node->now - balance->began + 1);
	return (uint16_t)((busy < FULL_TIME ? busy : FULL_TIME) * kept / (kept + undone + 1));
}

static struct instant reached(const struct timewarp *warp)
{
	if (list_empty(&warp->history))
		return warp->cluster.gvt;
	return container_of(warp->history.prev, struct history_entry, link)->at;
}

void balance_survey(struct timewarp *warp)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	uint16_t utilization = effective_utilization(balance, node), me = (uint16_t)node->id;
	bool has_room = node->pool.used < node->pool.size / 4;
	uint64_t largest = 1;

	balance->load = (struct load){ reached(warp),
				       me,
				       utilization,
				       me,
				       has_room ? utilization : UINT16_MAX,
				       node->objects.count + node->queue.count,
				       (uint32_t)(node->pool.used / 1024),
				       { 0 } };
	for (uint32_t bucket = 0; bucket < BUCKETS; bucket++)
		largest = balance->work[bucket] > largest ? balance->work[bucket] : largest;
	for (uint32_t bucket = 0; bucket < BUCKETS; bucket++) {
		balance->load.shares[bucket] =
			(uint8_t)(UINT64_C(255) * balance->work[bucket] / largest);
		balance->work[bucket] /= 2;
	}
	balance->began = node->now;
	balance->busy = 0;
	balance->events = node->counters.events;
	balance->rolled_back = node->counters.rolled_back;
}

void balance_combine(struct load *sum, const struct load *part)
{
	const struct load *idler = part->low < sum->low ? part : sum;
	uint16_t idlest = idler->idlest, low = idler->low;
	if (part->high > sum->high)
		*sum = *part;
	sum->idlest = idlest;
	sum->low = low;
}

static uint64_t choose_buckets(const struct load *load)
{
	uint32_t total = 0, moved = 0;
	uint64_t buckets = 0;
	for (uint32_t bucket = 0; bucket < BUCKETS; bucket++)
		total += load->shares[bucket];
	uint32_t wanted = total * (load->high - load->low) / (2 * load->high);
	for (uint32_t bucket = 0; bucket < BUCKETS; bucket++) {
		uint32_t share = load->shares[bucket];
		if (share && 2 * moved + share < 2 * wanted) {
			buckets |= UINT64_C(1) << bucket;
			moved += share;
		}
	}
	return buckets;
}

/* Each move lengthens the period and each calm survey shortens it, so moves that do not help grow
 * rare. With --chaos any difference will do. */
static uint64_t judge(struct balance *balance, const struct load *load, bool chaos)
{
	bool uneven = load->high > load->low + (chaos ? 0 : TOLERANCE);
	uint64_t buckets = uneven && (chaos || balance->was_uneven) ? choose_buckets(load) : 0;
	balance->was_uneven = uneven && !buckets;
	if (buckets && balance->period < PERIOD_MAX)
		balance->period += (PERIOD_MIN + balance->period) / 4;
	else if (!uneven)
		balance->period -= balance->period / 16;
	return buckets;
}

/* All moves together may take an eighth of the run's time so far. A large one is charged an
 * estimate beforehand, and the time that it really took afterwards. */
static bool can_afford(struct timewarp *warp, const struct load *load, uint64_t buckets)
{
	uint64_t cost = cost_to_move((uint64_t)load->kib * 1024, load->items) / BUCKETS *
			(uint32_t)__builtin_popcountll(buckets);
	if (warp->node.settings->chaos && load->items < CHAOS_ITEMS_MAX)
		return true;
	if (warp->balance.spent + cost > (warp->node.now - warp->cluster.coordinator.began) / 8)
		return false;
	warp->balance.spent += cost;
	return true;
}

/* About where the busiest node will be when the move has been prepared. */
static struct instant choose_last(const struct timewarp *warp, const struct load *load,
				  struct instant gvt)
{
	struct instant last = later_of(load->reached, gvt), earlier = warp->balance.last_gvt;
	if (earlier.time > TIME_INIT && earlier.time < gvt.time && !warp->node.settings->chaos) {
		double lead = 4 * (key_time(gvt.time) - key_time(earlier.time));
		struct instant ahead = { time_key(key_time(last.time) + lead), 0 };
		if (before(ahead, warp->node.model->until))
			last = later_of(last, ahead);
	}
	return last_turn(warp->node.model, last);
}

static void consider_move(struct timewarp *warp, struct balance_request *part,
			  const struct load *load, struct instant gvt)
{
	struct balance *balance = &warp->balance;
	bool chaos = warp->node.settings->chaos;
	uint64_t buckets = judge(balance, load, chaos);
	balance->next_survey = warp->node.now + (chaos ? 0 : PERIOD_MIN + balance->period);
	if (!buckets || !can_afford(warp, load, buckets))
		return;
	part->move =
		(struct move){ choose_last(warp, load, gvt), buckets, load->busiest, load->idlest };
	part->stage = MOVE_FENCE;
	balance->last_move = gvt;
	balance->decided = load->items < CHAOS_ITEMS_MAX ? 0 : warp->node.now;
	if (!chaos)
		warp->regroup.start.at = 0; /* a measurement across a move would mean nothing */
}

/* Whether the cube is in the midst of its events, with no stop or global rollback in sight. */
static bool is_calm(const struct timewarp *warp, const struct wave_request *request,
		    const struct wave_reply *reply)
{
	return request->command == COMMAND_RUN && is_never(request->rollback_to) &&
	       is_never(reply->stop_at) && !warp->cluster.coordinator.terminating &&
	       request->gvt.time > TIME_INIT && before(warp->cluster.lockstep_at, request->gvt);
}

static void consider_regrouping(struct timewarp *warp, struct wave_request *request,
				const struct wave_reply *reply, const struct usage *usage)
{
	if (warp->node.settings->instrumentation & INSTRUMENTATION_WATCH ||
	    !coordinator_may_regroup(&warp->cluster, request, reply))
		return;
	uint32_t nodes = regroup_choose(warp, reply, usage);
	if (nodes != warp->cluster.active_nodes)
		coordinator_regroup(&warp->cluster, request, nodes);
}

/* A global rollback calls off a move that is being prepared, and undoes one that has begun. */
void balance_coordinate(struct timewarp *warp, struct wave_request *request,
			const struct wave_reply *reply)
{
	const struct migration *migration = &warp->migration;
	const struct settings *settings = warp->node.settings;
	const struct balance_reply *found = (const void *)reply->engine_part;
	struct balance_request *part = (void *)request->engine_part, last = *part;

	part->stage = MOVE_NONE;
	part->survey = false;
	if (migration->move.buckets && !is_never(request->rollback_to) &&
	    !before(migration->split, request->gvt))
		request->rollback_to = earlier_of(request->rollback_to, migration->split);
	if (migration->move.buckets || !is_calm(warp, request, reply))
		return;

	if (last.stage == MOVE_NONE && warp->balance.decided) {
		warp->balance.spent += warp->node.now - warp->balance.decided;
		warp->balance.decided = 0;
	}
	if (last.stage == MOVE_FENCE) {
		part->stage = found->must_fence ? MOVE_FENCE : MOVE_FENCED;
	} else if (last.stage == MOVE_FENCED) {
		part->stage = MOVE_BEGIN;
		part->move.last =
			later_of(part->move.last, last_turn(warp->node.model, request->gvt));
	} else if (last.survey) {
		consider_move(warp, part, &found->load, request->gvt);
	} else {
		consider_regrouping(warp, request, reply, &found->usage);
		part->survey = settings->balance == BALANCE_ON && is_never(request->rollback_to) &&
			       warp->cluster.active_nodes == settings->nodes &&
			       warp->node.now >= warp->balance.next_survey &&
			       before(warp->balance.last_move, request->gvt);
	}
	warp->balance.last_gvt = request->gvt;
}
