/* When to regroup, and on how many nodes: all of them, one for each processor, or one. Trials are
 * spaced so that those that fail cost a small and falling share of the run.
 */
#include "kernel/base/minmax.h"
#include "kernel/timewarp/extensions.h"

#define SPAN_MIN 8000000U    /* nanoseconds: the shortest measurement */
#define COMMITS_MIN 32U      /* in a measurement, unless it has taken four spans */
#define PAYBACK 32U          /* the wait after a trial, over the time that the next may lose */
#define LARGE_MOVE 32000000U /* nanoseconds */
#define LARGE_PAYBACK 16U    /* the least age of the run, over the cost of such a move */
#define ITEM_COST_MAX 3000U  /* nanoseconds */
#define GAIN_MIN 1.1         /* fewer nodes must be this much faster */
/* The same, if they then have a processor and an equal share each. */
#define GAIN_UNCROWDED 0.8

void regroup_report(struct timewarp *warp, struct usage *usage)
{
	const struct node *node = &warp->node;
	*usage = (struct usage){ warp->regroup.in_model, node->counters.idle_nanoseconds,
				 warp->regroup.commits,
				 node->pool.used + (uint64_t)node->vm.blocks_used * PAGE_BYTES,
				 (uint64_t)node->objects.count + node->queue.count };
}

/* Commits for each nanosecond. A long measurement counts for more than a short one. */
static double recent_rate(const struct regroup *regroup)
{
	return (double)regroup->recent_commits / (double)regroup->recent_span;
}

/* Whether several nodes remain, and each takes over from equally many. */
static bool folds_evenly(uint32_t before, uint32_t after)
{
	return after > 1 && before % after == 0;
}

/* Returns the present number if no other is worth a trial. */
static uint32_t candidate(struct timewarp *warp, const struct sample *now)
{
	const struct cluster *cluster = &warp->cluster;
	const struct settings *settings = warp->node.settings;
	const struct sample *start = &warp->regroup.start;
	uint32_t active = cluster->active_nodes;
	uint32_t most =
		settings->crowded && !port_fully_linked() ? settings->crowded : settings->nodes;
	double span = (double)(now->at - start->at);
	double kept = (double)(now->usage.commits - start->usage.commits);
	double efficiency =
		(kept + 1) / (kept + 1 + (double)(now->rolled_back - start->rolled_back));
	double busy_nodes = active - (double)(now->usage.idle - start->usage.idle) / span;
	uint64_t age = now->at - cluster->coordinator.began;
	/* On a slow processor, moving an object or a message takes about as long as an event. */
	uint64_t each =
		smaller((now->at - start->at) * active / ((uint64_t)kept + 1), ITEM_COST_MAX);
	uint64_t cost =
		larger(cost_to_move(now->usage.bytes, now->usage.items), each * now->usage.items);

	bool affordable = cost * (cost < LARGE_MOVE ? 2 : LARGE_PAYBACK) < age;

	warp->regroup.poor_spans = busy_nodes * efficiency < 1.4 ? warp->regroup.poor_spans + 1 : 0;
	warp->regroup.wasteful_spans = efficiency < 0.82 ? warp->regroup.wasteful_spans + 1 : 0;
	if (active == 1)
		return most > 1 ? most : settings->nodes;
	if (now->usage.bytes > settings->memory / 8)
		return active;
	if (warp->balance.was_uneven && warp->node.batch.limit == 1)
		return active; /* a move is likely to follow */
	/* Taking turns on the processors seldom wins, so this move is not likely to be wasted. */
	if (active > most && folds_evenly(active, most))
		return cost_to_move(now->usage.bytes, now->usage.items) / 4 < age ? most : active;
	if (active > most)
		return affordable ? most : active;
	/* A node that shares its processor falls behind, and the others then undo much. Its time in
	 * batches includes its waits for the processor, so only a trial can tell what it adds. */
	if (settings->balance == BALANCE_ON && warp->regroup.wasteful_spans >= 3)
		return affordable ? 1 : active;
	/* One node cannot be much faster if the useful events alone would keep it busy. If they
	 * take much of the time, --balance on is left to spread them. */
	if ((double)(now->usage.in_model - start->usage.in_model) * efficiency >
	    (settings->balance == BALANCE_ON ? 0.4 : 0.9) * span)
		return active;
	if (warp->regroup.poor_spans >= 3)
		return affordable ? 1 : active;
	return cost + SPAN_MIN < age / PAYBACK ? 1 : active;
}

/* How many times as fast as the other an arrangement must be, to be kept. */
static double gain_needed(uint32_t active, uint32_t before)
{
	if (active > before)
		return 1 / GAIN_MIN;
	return folds_evenly(before, active) ? GAIN_UNCROWDED : GAIN_MIN;
}

/* Returns how many nodes to go on with. */
static uint32_t end_trial(struct timewarp *warp, uint64_t span)
{
	struct regroup *regroup = &warp->regroup;
	uint32_t active = warp->cluster.active_nodes;
	double gain = recent_rate(regroup) / regroup->rate_before;
	bool won = gain > gain_needed(active, regroup->nodes_before);
	uint64_t loss =
		regroup->cost * 2 + (uint64_t)((double)span * (1 - (gain < 1 ? gain : 1 / gain)));

	regroup->failures = won ? 0 : regroup->failures + 1;
	regroup->rate_before = 0;
	regroup->next_trial = warp->node.now;
	if (!won || active == 1 || active > regroup->nodes_before)
		regroup->next_trial +=
			larger(loss * PAYBACK, span << smaller(regroup->failures + 2, 7));
	/* What fewer nodes have beaten may have been a slow start or a passing disturbance. So may
	 * their loss to nodes that mostly waited. */
	if (won == (active < regroup->nodes_before) || regroup->was_poor)
		regroup->next_trial = smaller(regroup->next_trial,
					      2 * warp->node.now - warp->cluster.coordinator.began);
	return won ? active : regroup->nodes_before;
}

static uint32_t choose(struct timewarp *warp, const struct sample *now)
{
	struct regroup *regroup = &warp->regroup;
	uint32_t active = warp->cluster.active_nodes, chosen = active;
	uint64_t span = now->at - regroup->start.at;
	uint64_t commits = now->usage.commits - regroup->start.usage.commits;
	uint64_t least = larger(SPAN_MIN, (now->at - warp->cluster.coordinator.began) / 64);
	if (!regroup->warm && span >= least / 4) {
		regroup->warm = true;
		regroup->start = *now;
		return active;
	}
	if (span < (commits < COMMITS_MIN ? 4 * least : least))
		return active;

	regroup->recent_commits = regroup->recent_commits / 2 + commits + 1;
	regroup->recent_span = regroup->recent_span / 2 + span;
	if (regroup->rate_before > 0) {
		chosen = end_trial(warp, span);
	} else if (now->at >= regroup->next_trial) {
		chosen = candidate(warp, now);
		double last = (double)(commits + 1) / (double)span, recent = recent_rate(regroup);
		regroup->rate_before = chosen == active ? 0 : last > recent ? last : recent;
		regroup->nodes_before = active;
		regroup->was_poor = active > 1 && regroup->poor_spans >= 3;
	}
	regroup->start = *now;
	return chosen;
}

/* --chaos is there to try regrouping, whatever it costs. */
uint32_t regroup_choose(struct timewarp *warp, const struct wave_reply *reply,
			const struct usage *usage)
{
	struct regroup *regroup = &warp->regroup;
	const struct settings *settings = warp->node.settings;
	struct sample now = { warp->node.now, reply->rolled_back, *usage };
	uint32_t active = warp->cluster.active_nodes, chosen = active;

	if (regroup->chosen && regroup->chosen != active && usage->bytes <= settings->memory / 4) {
		chosen = regroup->chosen; /* the last try was called off */
	} else if (!regroup->start.at) {
		regroup->chosen = 0;
		regroup->cost = regroup->decided ? now.at - regroup->decided : 0;
		regroup->start = now;
	} else if (usage->bytes > settings->memory / 4 && active < settings->nodes) {
		chosen = usage->bytes < settings->memory / 2 ? settings->nodes : active;
		regroup->rate_before = 0;
	} else if (!settings->chaos) {
		chosen = choose(warp, &now);
	} else if (usage->bytes <= settings->memory / 8 && usage->items < CHAOS_ITEMS_MAX &&
		   usage->commits >= 16 + regroup->start.usage.commits * 5 / 4) {
		chosen = 1 + (uint32_t)(warp->cluster.chaos.random >> 33) % settings->nodes;
	}
	if (chosen != active) {
		regroup->chosen = chosen;
		regroup->decided = now.at;
		regroup->start.at = 0;
		regroup->recent_commits = regroup->recent_span = 0;
		regroup->poor_spans = regroup->wasteful_spans = 0;
		regroup->warm = false;
	}
	return chosen;
}
