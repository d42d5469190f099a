/* --chaos: a node now and then stalls, so that the others run ahead of it, or holds back what it
 * sends, so that backlogs form and packets overtake each other. Each lasts 4 to 1,024 µs.
 */
#include "kernel/cluster/cluster.h"

#define ONE_IN 12U

static uint32_t draw(struct chaos *chaos)
{
	chaos->random = chaos->random * UINT64_C(6364136223846793005) + 1442695040888963407U;
	return (uint32_t)(chaos->random >> 33);
}

static uint64_t maybe_until(struct chaos *chaos, uint64_t now)
{
	return draw(chaos) % ONE_IN ? 0 : now + (4000U << draw(chaos) % 9);
}

bool chaos_stalls(struct cluster *cluster)
{
	struct chaos *chaos = &cluster->chaos;
	uint64_t now = cluster->node.now;
	if (now < chaos->stall_until)
		return true;
	if (now >= chaos->hold_until)
		chaos->hold_until = cluster->router.held ? 0 : maybe_until(chaos, now);
	cluster->router.held = now < chaos->hold_until;
	chaos->stall_until = maybe_until(chaos, now);
	return chaos->stall_until;
}
