/* Load balancing: which objects should move, and where.
 *
 * A Time Warp node with too little to do is not idle: it runs ahead and is rolled back. So nodes
 * are compared by effective utilization, the share of their time that goes to work that commits.
 * If two surveys in a row find one node far above another, half of the difference moves.
 */
#include "kernel/timewarp/extensions.h"

#define PERIOD_MIN 10000000U /* nanoseconds between surveys */
#define PERIOD_MAX 2000000000U
#define TOLERANCE (FULL_TIME / 4)

void balance_charge(struct timewarp *warp)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	uint64_t spent = port_clock() - node->now;
	uint32_t *work = &balance->work[bucket_of(node->batch.entries[0].call->object)];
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

	balance->load = (struct load){
		reached(warp), me, utilization, me, has_room ? utilization : UINT16_MAX, { 0 }
	};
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

static bool may_move(const struct timewarp *warp, const struct wave_request *request,
		     const struct wave_reply *reply)
{
	return request->command == COMMAND_RUN && is_never(request->rollback_to) &&
	       is_never(reply->stop_at) && !warp->migration.move.buckets &&
	       !warp->cluster.coordinator.terminating && request->gvt.time > TIME_INIT &&
	       before(warp->cluster.lockstep_at, request->gvt) &&
	       before(warp->balance.last_move, request->gvt);
}

void balance_coordinate(struct timewarp *warp, struct wave_request *request,
			const struct wave_reply *reply)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	const struct load *load = (const void *)reply->engine_part;
	const struct migration *migration = &warp->migration;
	struct balance_request *part = (void *)request->engine_part;
	bool chaos = node->settings->chaos, surveyed = part->survey;

	/* Any other global rollback replaces a move that is about to begin, and undoes one that
	 * has. */
	if (request->command == COMMAND_RUN || warp->cluster.coordinator.ending ||
	    !same_instant(request->rollback_to, just_after(part->move.last)))
		part->move.buckets = 0;
	if (migration->move.buckets && !is_never(request->rollback_to) &&
	    !before(migration->split, request->gvt))
		request->rollback_to = earlier_of(request->rollback_to, migration->split);
	part->survey = false;
	if (!may_move(warp, request, reply))
		return;
	if (!surveyed) {
		part->survey = node->now >= balance->next_survey;
		return;
	}
	uint64_t buckets = judge(balance, load, chaos);
	balance->next_survey = node->now + (chaos ? 0 : PERIOD_MIN + balance->period);
	if (!buckets)
		return;
	struct instant last = before(load->reached, request->gvt) ? request->gvt : load->reached;
	part->move =
		(struct move){ last_turn(node->model, last), buckets, load->busiest, load->idlest };
	request->rollback_to = just_after(part->move.last);
	balance->last_move = request->gvt;
}
