/* The throttle's policy. The budget grows while little is undone, and shrinks when much is. */
#include "kernel/base/minmax.h"
#include "kernel/cluster/cluster.h"

#define BUDGET_MIN 8U
#define BUDGET_START 256U
#define BUDGET_NEAR 1024U
#define BUDGET_FAR 8192U
#define ALLOWANCE_MAX ((size_t)32 * MIB)
#define BACKLOG_MAX 65536U /* bytes waiting for links, beyond which more events would not help */

static size_t full_allowance(const struct cluster *cluster)
{
	return smaller(cluster->node.pool.size / 8, ALLOWANCE_MAX);
}

/* A short history stays in the cache. A long one pays where a wave may have to wait for a processor
 * or a network. Nodes that share processors share caches too, so they divide the long one. */
static uint32_t full_budget(const struct settings *settings)
{
	if (settings->link != LINK_MEMORY || port_fully_linked())
		return BUDGET_FAR;
	if (settings->crowded)
		return (uint32_t)larger(BUDGET_FAR / settings->nodes, BUDGET_NEAR);
	return BUDGET_NEAR;
}

void throttle_init(struct cluster *cluster)
{
	struct throttle *throttle = &cluster->throttle;
	throttle->budget = cluster->node.settings->window > 0 ? UINT32_MAX / 2 : BUDGET_START;
	throttle->allowance = throttle->allowance_limit = full_allowance(cluster);
}

uint32_t throttle_quota(const struct cluster *cluster)
{
	const struct throttle *throttle = &cluster->throttle;
	if (cluster->router.backlog_bytes > BACKLOG_MAX)
		return 0;
	if (throttle->bytes < throttle->allowance && throttle->events < throttle->budget)
		return throttle->budget - throttle->events;
	if (throttle->ran >= throttle->credit ||
	    throttle->bytes >= throttle->bytes_at_wave + throttle->allowance / 4)
		return 0;
	return throttle->credit - throttle->ran;
}

static void adapt_budget(struct cluster *cluster)
{
	struct throttle *throttle = &cluster->throttle;
	uint32_t sample = throttle->kept + throttle->undone, budget = throttle->budget;
	/* Where nodes share processors, wasted work is taken from another node. */
	uint32_t tolerance = cluster->node.settings->crowded ? 6 : 12;
	if (sample < budget)
		return;
	if (throttle->undone > sample / tolerance)
		budget -= budget / 4;
	else if (!throttle->undone ||
		 (throttle->wanted_more && throttle->undone < sample / (2 * tolerance)))
		budget += 1 + budget / 4;
	budget = (uint32_t)smaller(budget, full_budget(cluster->node.settings));
	throttle->budget = budget < BUDGET_MIN ? BUDGET_MIN : budget;
	throttle->kept = throttle->undone = 0;
	throttle->wanted_more = false;
}

/* A history may be full of events far ahead while earlier ones wait. So the node that set GVT gets
 * some credit. History takes at most half of the memory that is left. */
void throttle_adapt(struct cluster *cluster, bool lowest)
{
	struct throttle *throttle = &cluster->throttle;
	throttle->wanted_more |= throttle->held_back;
	if (cluster->node.settings->window <= 0)
		adapt_budget(cluster);
	throttle->allowance_limit =
		smaller(throttle->allowance_limit + throttle->allowance_limit / 32 + 64,
			full_allowance(cluster));
	throttle->allowance = smaller(throttle->allowance_limit,
				      (vm_room(&cluster->node.vm) + throttle->bytes) / 2);
	throttle->credit = lowest ? throttle_pace(throttle) : 0;
}

void throttle_shrink(struct throttle *throttle)
{
	throttle->allowance = throttle->allowance_limit = throttle->allowance / 2;
}

/* An event stays in the history for about two waves, which leaves half the budget as slack. */
uint32_t throttle_pace(const struct throttle *throttle)
{
	return (uint32_t)smaller(throttle->budget, BUDGET_FAR) / 4;
}

bool throttle_paced(const struct throttle *throttle, uint32_t pace)
{
	return throttle->ran >= pace ||
	       throttle->bytes >= throttle->bytes_at_wave + throttle->allowance / 4;
}
