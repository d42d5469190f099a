/* A Time Warp node with too little to do is not idle: it runs ahead and is rolled back. So nodes
 * are compared by effective utilization, the share of their time that goes to work that commits.
 * If two surveys in a row find one node far above another, half of the difference moves.
 */
#include "kernel/cluster/cluster.h"

#define PERIOD_MIN 10000000U /* nanoseconds between surveys */
#define PERIOD_MAX 2000000000U
#define TOLERANCE (FULL_TIME / 4)

void balance_charge(struct warp *warp)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	uint64_t spent = port_clock() - node->now;
	uint32_t *work = &balance->work[lot_of(node->batch.slots[0].call->object)];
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

static struct instant reached(const struct warp *warp)
{
	if (list_empty(&warp->history))
		return warp->gvt;
	return container_of(warp->history.prev, struct history_entry, chain)->at;
}

void balance_survey(struct warp *warp)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	uint16_t utilization = effective_utilization(balance, node), me = (uint16_t)node->id;
	bool has_room = node->pool.used < node->pool.size / 4;
	uint64_t largest = 1;

	balance->load = (struct load){
		reached(warp), me, utilization, me, has_room ? utilization : UINT16_MAX, { 0 }
	};
	for (uint32_t lot = 0; lot < LOTS; lot++)
		largest = balance->work[lot] > largest ? balance->work[lot] : largest;
	for (uint32_t lot = 0; lot < LOTS; lot++) {
		balance->load.shares[lot] = (uint8_t)(UINT64_C(255) * balance->work[lot] / largest);
		balance->work[lot] /= 2;
	}
	balance->began = node->now;
	balance->busy = 0;
	balance->events = node->counters.events;
	balance->rolled_back = node->counters.rolled_back;
}

void load_combine(struct load *sum, const struct load *part)
{
	const struct load *idler = part->low < sum->low ? part : sum;
	uint16_t idlest = idler->idlest, low = idler->low;
	if (part->high > sum->high)
		*sum = *part;
	sum->idlest = idlest;
	sum->low = low;
}

static uint64_t choose_lots(const struct load *load)
{
	uint32_t total = 0, moved = 0;
	uint64_t lots = 0;
	for (uint32_t lot = 0; lot < LOTS; lot++)
		total += load->shares[lot];
	uint32_t wanted = total * (load->high - load->low) / (2 * load->high);
	for (uint32_t lot = 0; lot < LOTS; lot++) {
		uint32_t share = load->shares[lot];
		if (share && 2 * moved + share < 2 * wanted) {
			lots |= UINT64_C(1) << lot;
			moved += share;
		}
	}
	return lots;
}

/* Each move lengthens the period and each calm survey shortens it, so moves that do not help grow
 * rare. With --chaos any difference will do. */
static uint64_t judge(struct balance *balance, const struct load *load, bool chaos)
{
	bool uneven = load->high > load->low + (chaos ? 0 : TOLERANCE);
	uint64_t lots = uneven && (chaos || balance->was_uneven) ? choose_lots(load) : 0;
	balance->was_uneven = uneven && !lots;
	if (lots && balance->period < PERIOD_MAX)
		balance->period += (PERIOD_MIN + balance->period) / 4;
	else if (!uneven)
		balance->period -= balance->period / 16;
	return lots;
}

static bool may_move(const struct warp *warp, const struct order *order,
		     const struct answer *answer)
{
	return order->command == COMMAND_RUN && is_never(order->cut) && is_never(answer->halt) &&
	       !warp->phases.move.lots && !warp->coordinator.terminating &&
	       order->gvt.time > TIME_INIT && before(warp->careful, order->gvt) &&
	       before(warp->balance.last_move, order->gvt);
}

void balance_direct(struct warp *warp, struct order *order, const struct answer *answer)
{
	struct balance *balance = &warp->balance;
	const struct node *node = &warp->node;
	const struct load *load = &answer->load;
	bool chaos = node->settings->chaos, surveyed = order->survey;

	order->survey = false;
	if (!may_move(warp, order, answer))
		return;
	if (!surveyed) {
		order->survey = node->now >= balance->next_survey;
		return;
	}
	uint64_t lots = judge(balance, load, chaos);
	balance->next_survey = node->now + (chaos ? 0 : PERIOD_MIN + balance->period);
	if (!lots)
		return;
	struct instant last = before(load->reached, order->gvt) ? order->gvt : load->reached;
	order->move =
		(struct move){ last_turn(node->model, last), lots, load->busiest, load->idlest };
	order->cut = just_after(order->move.last);
	balance->last_move = order->gvt;
}
