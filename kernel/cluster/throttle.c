/* The throttle's policy: what a commit earns, and who may go beyond the limits. */
#include "kernel/base/minmax.h"
#include "kernel/cluster/cluster.h"

/* The limits start at EVENTS_SMALL and BYTES_SMALL, and below those they grow fastest. */
#define EVENTS_SMALL 32U
#define PACE_NEAR 256U /* the most events for each wave, where waves are quick */
#define PACE_FAR 2048U /* the same where they are slow */
#define BYTES_SMALL ((size_t)128 * 1024)
#define BYTES_MAX ((size_t)32 * MIB)
#define BACKLOG_MAX 65536U /* bytes waiting for links, beyond which more events would not help */

static size_t most_bytes(const struct cluster *cluster)
{
	return smaller(cluster->node.pool.size / 8, BYTES_MAX);
}

/* Frequent waves keep the history short, and so in the cache. They are rarer where each may have to
 * wait for a processor or a network. Nodes that share processors share caches too. */
static uint32_t slowest_pace(const struct cluster *cluster)
{
	if (cluster->node.settings->link != LINK_MEMORY || port_fully_linked())
		return PACE_FAR;
	if (cluster->node.crowded)
		return (uint32_t)larger(PACE_FAR / cluster->active_nodes, PACE_NEAR);
	return PACE_NEAR;
}

static uint32_t most_events(const struct cluster *cluster)
{
	return 4 * slowest_pace(cluster);
}

/* With --window, and in an engine that undoes nothing, memory is the only limit worth learning. */
static bool is_fixed(const struct cluster *cluster)
{
	return cluster->node.settings->window > 0 || !cluster->engine->base.saves;
}

static void fix_limits(struct cluster *cluster)
{
	const struct settings *settings = cluster->node.settings;
	cluster->throttle.events.limit = settings->window > 0 ? INT32_MAX : most_events(cluster);
	cluster->throttle.bytes.limit = cluster->throttle.memory_limit;
}

void throttle_init(struct cluster *cluster)
{
	static const uint8_t link_weights[] = { [LINK_ETHERNET] = 2, [LINK_SERIAL] = 16 };
	cluster->throttle = (struct throttle){
		.events.limit = EVENTS_SMALL,
		.bytes.limit = smaller(BYTES_SMALL, most_bytes(cluster)),
		.link_weight = link_weights[cluster->node.settings->link],
		.memory_limit = most_bytes(cluster),
		.pace = EVENTS_SMALL,
		.risky = NEVER,
	};
	if (is_fixed(cluster))
		fix_limits(cluster);
}

uint32_t throttle_quota(const struct cluster *cluster)
{
	const struct throttle *throttle = &cluster->throttle;
	const struct budget *events = &throttle->events, *bytes = &throttle->bytes;
	if (cluster->router.backlog_bytes > BACKLOG_MAX)
		return 0;
	if (bytes->used < bytes->limit && events->used < events->limit)
		return (uint32_t)(events->limit - events->used);
	if (throttle->ran >= events->allowed ||
	    bytes->used >= throttle->bytes_at_round + bytes->allowed)
		return 0;
	return (uint32_t)events->allowed - throttle->ran;
}

/* What is undone comes off the limit (budget_undo), and here 1/share of what has committed is added
 * to it, if much of it is in use. So the limit settles where the work undone is 1/share of the work
 * committed. Much waste is tolerated while the limit is small, since waiting for every wave would
 * cost more, and little once it is large.
 *
 * A history may be full of events far ahead while earlier ones wait. So the node whose report was
 * the lowest, and became GVT, may go beyond the limit, by about as much as it has just committed.
 */
static void adapt(struct budget *budget, size_t small, size_t most, bool lowest)
{
	size_t committed = budget->committed, share = 8;
	budget->has_undone |= budget->undone > 0;
	if (budget->limit < small || !budget->has_undone)
		share = 1;
	else if (!budget->undone)
		share = 2;
	else if (budget->limit < 4 * small)
		share = 4;
	if (budget->used + committed + budget->undone >= budget->limit / 4 || budget->limit < small)
		budget->limit += (committed + share / 2) / share;
	budget->limit = smaller(budget->limit, most);
	budget->allowed = lowest ? smaller(committed + committed / 2, budget->limit / 2) : 0;
	budget->committed = budget->undone = 0;
}

/* History takes at most half of the memory that is left. An event stays in it for about two waves,
 * so a pace of a quarter of the limit leaves half as slack. A node that commits nothing needs no
 * waves. */
void throttle_adapt(struct cluster *cluster, bool lowest)
{
	struct throttle *throttle = &cluster->throttle;
	bool commits = throttle->events.committed;
	if (!before(cluster->gvt, throttle->risky))
		throttle->risky = NEVER;
	throttle->memory_limit = smaller(throttle->memory_limit + throttle->memory_limit / 32 + 64,
					 most_bytes(cluster));
	if (is_fixed(cluster))
		fix_limits(cluster);
	else
		adapt(&throttle->events, EVENTS_SMALL, most_events(cluster), lowest);
	adapt(&throttle->bytes, BYTES_SMALL,
	      smaller(throttle->memory_limit,
		      (vm_room(&cluster->node.vm) + throttle->bytes.used) / 2),
	      lowest);
	if (is_fixed(cluster))
		throttle->events.allowed = lowest ? PACE_NEAR : 0;
	throttle->events.committed = 0;
	throttle->pace =
		commits ? (uint32_t)smaller(throttle->events.limit / 4, slowest_pace(cluster))
			: PACE_FAR;
}

void throttle_shrink(struct throttle *throttle)
{
	throttle->memory_limit /= 2;
	throttle->bytes.limit = smaller(throttle->bytes.limit, throttle->memory_limit);
}

bool throttle_paced(const struct throttle *throttle, uint32_t pace)
{
	return throttle->ran >= larger(pace, 1) ||
	       throttle->bytes.used > throttle->bytes_at_round + throttle->bytes.limit / 4;
}

bool throttle_is_risky(const struct throttle *throttle, size_t bytes)
{
	return bytes * (1 + throttle->link_weight) > larger(throttle->bytes.limit, BYTES_SMALL / 2);
}

void throttle_wait_for(struct cluster *cluster, struct instant risky)
{
	if (!before(cluster->gvt, risky))
		return;
	cluster->throttle.risky = earlier_of(cluster->throttle.risky, risky);
	cluster_update_horizon(cluster);
}
