/* GVT by Mattern's method, which does not need links to keep order.
 *
 * A fresh order starts an epoch. Each node answers with its lowest pending instant, and with how
 * many packets of the last epoch it has sent and received. If those balance over the cube, only
 * this epoch's packets can be on their way, and their senders have counted them at their send
 * instants. So the least answer is GVT. If they do not balance, the order is repeated.
 *
 * Counting a packet at its send instant, rather than at its arrival, is what lets a receiver send
 * any packet back: its sender cannot have committed it.
 */
#include <math.h>

#include "kernel/cluster/cluster.h"
#include "net/cube.h"

#define BUSY_NANOSECONDS 8000000U /* the longest that a busy node keeps a wave waiting */
#define CALM_NANOSECONDS 1000000U /* an idle one, when nobody is held back */

void waves_init(struct warp *warp)
{
	struct waves *waves = &warp->waves;
	waves->first_send = NEVER;
	waves->order = (struct order){ .gvt = warp->gvt, .cut = NEVER, .urgent = true };
	waves->new_order = warp->node.id == 0;
}

static void combine(struct answer *sum, const struct answer *part)
{
	sum->pace = part->pace < sum->pace ? part->pace : sum->pace;
	sum->in_flight += part->in_flight;
	sum->sent |= part->sent;
	sum->printed |= part->printed;
	sum->held_back |= part->held_back;
	sum->crawling |= part->crawling;
	sum->overran |= part->overran;
	sum->lookahead = part->lookahead < sum->lookahead ? part->lookahead : sum->lookahead;
	sum->lowest = earlier_of(sum->lowest, part->lowest);
	sum->halt = earlier_of(sum->halt, part->halt);
	sum->cut = earlier_of(sum->cut, part->cut);
	sum->last_time = part->last_time > sum->last_time ? part->last_time : sum->last_time;
	sum->events += part->events;
	sum->rolled_back += part->rolled_back;
	load_combine(&sum->load, &part->load);
}

void waves_control(struct warp *warp, const void *packet)
{
	struct waves *waves = &warp->waves;
	uint32_t control = *(const uint32_t *)packet;
	if (control == CONTROL_ORDER) {
		waves->order = *(const struct order *)packet;
		waves->new_order = true;
	} else if (control == CONTROL_ANSWER) {
		combine(&waves->answer, packet);
		waves->children--;
	} else {
		gather_control(warp, packet);
	}
}

static void begin_epoch(struct warp *warp)
{
	struct waves *waves = &warp->waves;
	struct throttle *throttle = &warp->throttle;
	waves->epoch ^= 1;
	waves->first_send = NEVER;
	if (before(warp->gvt, waves->order.gvt)) {
		warp->node.counters.gvt_nanoseconds += port_clock();
		commit(warp, waves->order.gvt);
		warp->node.counters.gvt_nanoseconds -= port_clock();
		if (warp->phases.move.lots && before(warp->phases.split, warp->gvt))
			phase_finish(warp);
		throttle_adapt(warp, same_instant(waves->answered, warp->gvt));
	}
	if (waves->order.survey)
		balance_survey(warp);
	throttle->ran = 0;
	throttle->bytes_at_wave = throttle->bytes;
	throttle->held_back = false;
	waves->idle = false;
	warp->node.counters.gvt_rounds += warp->node.id == 0;
}

static void obey(struct warp *warp, const struct order *order)
{
	struct node *node = &warp->node;
	if (order->command == COMMAND_HOLD) {
		warp->cut = earlier_of(warp->cut, order->cut);
	} else if (order->command == COMMAND_GIVE_UP) {
		give_up(warp, order->cut);
		if (order->move.lots)
			phase_begin(warp, &order->move);
	} else if (order->command == COMMAND_SAVE) {
		checkpoint_begin(node, warp->gvt, warp->committed_halt);
	} else if (order->command == COMMAND_TERM) {
		warp->gvt = order->gvt;
		warp->halt = warp->committed_halt = NEVER;
		node_begin_terms(node, order->end_time);
	} else if (order->command == COMMAND_REPORT) {
		node->counters.forwarded = warp->router.forwarded;
		node->counters.retransmissions = router_retransmissions(&warp->router);
	}
	set_horizon(warp);
}

static void take_order(struct warp *warp)
{
	struct waves *waves = &warp->waves;
	const struct node *node = &warp->node;

	waves->new_order = false;
	waves->owes_answer = true;
	waves->began = node->now;
	waves->answer = (struct answer){ CONTROL_ANSWER, UINT32_MAX,   .lowest = NEVER,
					 .halt = NEVER,  .cut = NEVER, .lookahead = INFINITY,
					 .load = NO_LOAD };
	waves->children = cube_children(node->id, node->settings->nodes);
	for (uint32_t d = 0; d < waves->children; d++)
		send_control(warp, node->id + (1U << d), &waves->order, sizeof waves->order);
	warp->router.held &= waves->order.command != COMMAND_QUIT;
	router_flush(&warp->router);
	if (!waves->order.fresh)
		return;
	if (node->trace)
		trace_wave(&warp->node, waves->order.gvt.time, waves->order.clock);
	begin_epoch(warp);
	obey(warp, &waves->order);
	if (waves->order.gather)
		gather_begin(warp, waves->order.command);
}

static struct instant lowest_here(struct warp *warp)
{
	struct queued_message *first = next_pending(warp);
	struct instant lowest = earlier_of(warp->waves.first_send, warp->cut);
	lowest = earlier_of(lowest, warp->parked_at);
	if (warp->phases.waiting)
		lowest = earlier_of(lowest, warp->phases.split);
	if (first)
		lowest = earlier_of(lowest, first->message.at);
	if (warp->running)
		lowest = earlier_of(lowest, warp->node.batch.slots[0].call->at);
	return lowest;
}

/* Answering late costs nothing while there is work to do, and sets the pace of the waves. */
static uint64_t answer_time(const struct warp *warp)
{
	const struct waves *waves = &warp->waves;
	if (!waves->order.fresh || !waves_let_run(waves) || !is_never(warp->cut) ||
	    throttle_paced(&warp->throttle, waves->order.pace))
		return waves->began;
	if (!waves->idle)
		return waves->began + BUSY_NANOSECONDS;
	if (waves->order.urgent || warp->throttle.held_back)
		return waves->began;
	return waves->began + CALM_NANOSECONDS;
}

/* A node answers only when its output has gone, so a slow reader slows the waves, and through the
 * throttle the cube. An event that a cut is about to pre-empt must leave user mode first. */
static bool may_answer(const struct warp *warp)
{
	const struct waves *waves = &warp->waves;
	return waves->owes_answer && !waves->children && !warp->gather.active &&
	       !(warp->running && !is_never(warp->cut));
}

uint64_t waves_deadline(const struct warp *warp)
{
	return may_answer(warp) ? answer_time(warp) + 1 : 0;
}

static void give_answer(struct warp *warp)
{
	struct waves *waves = &warp->waves;
	const struct node *node = &warp->node;

	waves->owes_answer = false;
	waves->answered = lowest_here(warp);
	combine(&waves->answer, &(struct answer){
					.pace = throttle_pace(&warp->throttle),
					.in_flight = waves->in_flight[waves->epoch ^ 1],
					.sent = !is_never(waves->first_send),
					.printed = node->printed.first,
					.held_back = warp->throttle.held_back,
					.crawling = waves->crawling,
					.overran = !before(warp->frontier, warp->gvt),
					.lookahead = waves->lookahead,
					.lowest = waves->answered,
					.halt = warp->halt,
					.cut = warp->cut,
					.last_time = node->last_time,
					.events = node->counters.events,
					.rolled_back = node->counters.rolled_back,
					.load = warp->balance.load,
				});
	if (node->id) {
		send_control(warp, cube_parent(node->id), &waves->answer, sizeof waves->answer);
		router_flush(&warp->router);
	} else {
		direct(warp, &waves->order, &waves->answer);
		take_order(warp);
	}
}

/* Counts the time that it takes, apart from fossil collection. */
static void timed(struct warp *warp, void (*part)(struct warp *))
{
	warp->node.counters.gvt_nanoseconds -= port_clock();
	part(warp);
	warp->node.counters.gvt_nanoseconds += port_clock();
}

bool waves_poll(struct warp *warp)
{
	bool busy = warp->waves.new_order;
	if (warp->waves.new_order)
		timed(warp, take_order);
	if (warp->gather.active)
		busy |= gather_pump(warp);
	if (!may_answer(warp) || warp->node.now < answer_time(warp))
		return busy;
	timed(warp, give_answer);
	return true;
}
