/* Tells the user when a run was mostly waste or waiting, with the likely cause and what to try. */
#include "sim/output/advice.h"

#include "sim/base/support.h"

#define NANOSECONDS_MIN 200000000U /* a shorter run is not worth improving */

/* Whether one node committed most of the events, and much more than its share. */
static bool is_uneven(const struct outcome *outcome)
{
	for (uint32_t node = 0; node < outcome->node_count; node++)
		if (outcome->nodes[node].events > outcome->total.events / 4 * 3)
			return true;
	return false;
}

static const char *likely_cause(const struct settings *settings, const struct outcome *outcome)
{
	const struct counters *total = &outcome->total;
	if (settings->crowded)
		return "the nodes outnumber the processors; try fewer --nodes";
	if (total->cancelbacks > 8 || total->page_ins > total->events / 8)
		return "the nodes are short of memory; try more --memory";
	if (settings->sync == SYNC_CONSERVATIVE)
		return "the model has little lookahead; see tw_lookahead, or try --sync optimistic";
	if (!total->regroupings && is_uneven(outcome))
		return "one node has most of the work; try --balance on, or warpcube place";
	return "objects on different nodes depend closely on each other, or the machine is busy; "
	       "try warpcube place, or --sync sequential";
}

void advise(const struct settings *settings, const struct outcome *outcome)
{
	const struct counters *total = &outcome->total;
	double time = (double)outcome->end.nanoseconds;
	if (outcome->node_count < 2 || settings->chaos || time < NANOSECONDS_MIN)
		return;
	double regrouped = (double)total->regrouped_nanoseconds / time;
	double undone =
		(double)total->rolled_back / (double)(total->events + total->rolled_back + 1);
	double idle = (double)total->idle_nanoseconds / time / outcome->node_count;
	double share = regrouped > 0.5 ? regrouped : undone > 0.5 ? undone : idle;

	if (share > 0.5 || (1 - undone) * (1 - idle) < 0.5)
		say("note: %.0f%% of %s: %s", 100 * (share < 1 ? share : 1),
		    regrouped > 0.5 ? "the run was on fewer nodes, which was faster"
		    : undone > 0.5  ? "the events that ran were undone"
				    : "the nodes' time was spent waiting",
		    likely_cause(settings, outcome));
}
