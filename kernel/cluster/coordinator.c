/* Node 0 decides what each wave orders. A run goes
 *
 *     RUN...  HOLD... GIVE_UP  TERM RUN...  HOLD... GIVE_UP  REPORT  QUIT
 *
 * since ending is a cut like any other: whatever ran past the end is given up. Cancelback puts
 * further HOLD... GIVE_UP among the RUNs, as does a move, and a checkpoint HOLD... GIVE_UP SAVE.
 */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define BARREN_MAX 8U

static void end_at_gvt(struct warp *warp, struct order *order, enum stop stop)
{
	struct coordinator *coordinator = &warp->coordinator;
	if (!coordinator->terminating || stop == STOP_INTERRUPTED)
		coordinator->stop = stop;
	if (!coordinator->terminating)
		coordinator->ended = warp->node.now;
	coordinator->ending = true;
	order->cut = order->gvt;
}

/* A wrong computation may run on as fast as the antimessages that follow it, and if its steps are
 * short enough, for ever. GVT then moves, and events are undone, but none commits. */
static bool is_chase(struct coordinator *coordinator, const struct answer *answer)
{
	if (answer->events > coordinator->events || coordinator->terminating)
		coordinator->barren = 0;
	else if (answer->rolled_back > coordinator->rolled_back)
		coordinator->barren++;
	coordinator->events = answer->events;
	coordinator->rolled_back = answer->rolled_back;
	return coordinator->barren >= BARREN_MAX;
}

/* A stop or failure that is before GVT is real, and nothing after it may commit. */
static void advance(struct warp *warp, struct order *order, const struct answer *answer)
{
	struct coordinator *coordinator = &warp->coordinator;
	struct instant last = coordinator->terminating ? (struct instant){ TIME_TERM, UINT64_MAX }
						       : warp->node.model->until;
	if ((order->gvt.time == TIME_INIT && !coordinator->replayed) || !coordinator->began)
		coordinator->began = warp->node.now;
	if (before(order->gvt, answer->lowest))
		order->chasing = is_chase(coordinator, answer);
	order->gvt = answer->lowest;
	order->cut = answer->cut;
	if (before(answer->halt, order->gvt)) {
		order->gvt = just_after(answer->halt);
		end_at_gvt(warp, order, STOP_STOPPED);
	} else if (order->gvt.time != TIME_INIT && before(last, order->gvt)) {
		enum stop stop = is_never(order->gvt) ? STOP_DRAINED : STOP_UNTIL;
		order->gvt = earlier_of(order->gvt, (struct instant){ UINT64_MAX - 1, 0 });
		end_at_gvt(warp, order, stop);
	} else if (same_instant(warp->careful, order->gvt)) {
		return; /* some of its events may have committed, so there can be no cut here */
	} else if (port_interrupted()) {
		end_at_gvt(warp, order, STOP_INTERRUPTED);
	} else if (order->command == COMMAND_RUN && is_never(order->cut) &&
		   period_over(&coordinator->period, &warp->node, order->gvt)) {
		coordinator->saving = true;
		order->cut = order->gvt;
	}
}

/* After a failure, the last checkpoint is the one worth keeping. */
static bool must_save(const struct warp *warp)
{
	const struct coordinator *coordinator = &warp->coordinator;
	return warp->node.settings->checkpoint && (coordinator->saving || coordinator->ending) &&
	       !coordinator->terminating && !warp->node.console->failed;
}

/* A conservative node cannot undo what it ran past a stop, and term sections must not see it. */
static bool must_replay(const struct warp *warp, const struct answer *answer)
{
	const struct coordinator *coordinator = &warp->coordinator;
	const struct node *node = &warp->node;
	return node->settings->sync == SYNC_CONSERVATIVE && answer->overran &&
	       coordinator->ending && coordinator->stop == STOP_STOPPED &&
	       !coordinator->terminating && !node->console->failed &&
	       node->model->topology.flags & TOPOLOGY_TERMS;
}

static void remark(struct console *console, const char *text)
{
	console_write(console, REPORT_STDERR, text, strlen(text));
	console_flush(console);
}

static enum command order_replay(struct warp *warp, struct order *order,
				 const struct answer *answer)
{
	remark(warp->node.console, "warpcube: some objects had run past tw_stop, so the run is "
				   "replayed up to it for the term sections\n");
	warp->coordinator.ending = false;
	warp->coordinator.replayed = true;
	order->gvt = (struct instant){ TIME_INIT, 0 };
	order->cut = answer->halt;
	return COMMAND_REPLAY;
}

static void warn_of_crawl(struct warp *warp)
{
	remark(warp->node.console,
	       warp->node.model->topology.flags & TOPOLOGY_UNRULY
		       ? "warpcube: warning: queries and creation have no lookahead, so the run "
			 "advances by the global minimum time, which is slow\n"
		       : "warpcube: warning: a cycle of channels has no lookahead, so the run "
			 "advances by the global minimum time, which is slow; see tw_lookahead\n");
	warp->coordinator.warned = true;
}

static enum command after_cut(struct warp *warp, struct order *order, const struct answer *answer)
{
	struct coordinator *coordinator = &warp->coordinator;
	order->cut = NEVER;
	order->move.lots = 0;
	if (order->command == COMMAND_GIVE_UP && must_save(warp))
		return COMMAND_SAVE;
	if (coordinator->saving)
		period_restart(&coordinator->period, &warp->node, order->gvt);
	coordinator->saving = false;
	if (!coordinator->ending)
		return COMMAND_RUN;
	if (!coordinator->terminating)
		order->end_time = answer->last_time ? key_time(answer->last_time) : 0;
	if (coordinator->terminating || coordinator->stop == STOP_INTERRUPTED ||
	    warp->node.console->failed)
		return COMMAND_REPORT;
	coordinator->ending = false;
	coordinator->terminating = true;
	order->gvt = (struct instant){ TIME_TERM, 0 };
	return COMMAND_TERM;
}

static enum command finish(struct warp *warp, const struct order *order)
{
	const struct coordinator *coordinator = &warp->coordinator;
	struct console *console = warp->node.console;
	console_end(console, (struct end_report){
				     .end_time = order->end_time,
				     .nanoseconds = coordinator->ended - coordinator->began,
				     .stop = console->failed ? STOP_ERROR : coordinator->stop,
			     });
	return COMMAND_QUIT;
}

/* Any other cut takes the place of a move that is about to begin, and undoes one that has. */
static void direct_moves(struct warp *warp, struct order *order, const struct answer *answer)
{
	const struct phases *phases = &warp->phases;
	if (warp->coordinator.ending || !same_instant(order->cut, just_after(order->move.last)))
		order->move.lots = 0;
	if (phases->move.lots && !is_never(order->cut) && !before(phases->split, order->gvt))
		order->cut = earlier_of(order->cut, phases->split);
	balance_direct(warp, order, answer);
}

static enum command next_command(struct warp *warp, struct order *order,
				 const struct answer *answer)
{
	if (order->command == COMMAND_GIVE_UP && must_replay(warp, answer))
		return order_replay(warp, order, answer);
	if (order->command == COMMAND_GIVE_UP || order->command == COMMAND_SAVE ||
	    order->command == COMMAND_REPLAY)
		return after_cut(warp, order, answer);
	if (order->command >= COMMAND_REPORT)
		return finish(warp, order);
	if (!warp->coordinator.ending)
		advance(warp, order, answer);
	if (warp->node.settings->balance)
		direct_moves(warp, order, answer);
	if (order->command == COMMAND_HOLD && !answer->sent)
		return COMMAND_GIVE_UP;
	return is_never(order->cut) ? COMMAND_RUN : COMMAND_HOLD;
}

void direct(struct warp *warp, struct order *order, const struct answer *answer)
{
	order->fresh = answer->in_flight == 0;
	if (!order->fresh)
		return;
	console_progress(
		warp->node.console, warp->node.now,
		(struct progress_report){ order->gvt.time, answer->events, answer->rolled_back });
	order->command = (uint8_t)next_command(warp, order, answer);
	if (answer->crawling && !warp->coordinator.warned)
		warn_of_crawl(warp);
	order->lookahead = answer->lookahead;
	order->pace = answer->pace;
	order->clock = warp->node.trace ? port_clock() : 0;
	order->urgent =
		answer->held_back || order->gvt.time == TIME_INIT || order->gvt.time >= TIME_TERM;
	order->for_memory =
		!warp->coordinator.ending && !warp->coordinator.saving && !order->move.lots;
	order->gather = order->command != COMMAND_QUIT &&
			(answer->printed || order->command == COMMAND_GIVE_UP ||
			 order->command == COMMAND_SAVE || order->command == COMMAND_REPORT);
}
