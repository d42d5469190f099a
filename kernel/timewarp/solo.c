/* A node that holds every object can receive no straggler. So while it is the only active node, it
 * saves nothing and commits each event as it runs, at the speed of the sequential engine.
 *
 * It is node 0, and its waves reach no other node. It takes part in them only between instants, so
 * GVT is exactly where it stands, and a global rollback never has anything to undo.
 */
#include "kernel/core/in_order.h"
#include "kernel/timewarp/extensions.h"

/* Looking at the links and the wave costs as much as a small batch, so those share a step. */
#define BATCHES_PER_STEP 32U
#define SMALL_BATCH 8U /* events */

/* Without checkpoints, an interrupted run may end anywhere. */
static bool must_end_now(const struct node *node)
{
	return !node->settings->checkpoint && port_interrupted();
}

/* When this stops being true, the next wave should come at once, and spread the objects again. */
static bool is_roomy(const struct node *node)
{
	return node->pool.used <= node->pool.size / 4;
}

static uint64_t step(struct node *node)
{
	struct timewarp *warp = container_of(node, struct timewarp, node);
	struct cluster *cluster = &warp->cluster;
	if (node->settings->chaos && chaos_stalls(cluster))
		return cluster->chaos.stall_until;

	bool busy = router_poll(&cluster->router);
	deliver_arrivals(warp);
	const struct queued_message *first = queue_first(&node->queue);
	if (!first || !same_instant(first->message.at, warp->frontier) ||
	    !cluster_may_run(cluster) || must_end_now(node))
		busy |= wave_poll(cluster);
	if (!cluster_may_run(cluster))
		return cluster_end_step(cluster, busy);

	struct in_order run = { cluster->horizon, cluster->stop_at, warp->frontier };
	bool was_roomy = is_roomy(node);
	for (uint32_t i = 0; i < BATCHES_PER_STEP; i++) {
		cluster->idle = !run_in_order(node, &run);
		warp->regroup.commits += node->batch.done;
		bool urgent = node->batch.traps.preempted || (was_roomy && !is_roomy(node));
		cluster->throttle.ran += urgent ? INT32_MAX : node->batch.done;
		if (cluster->idle || urgent || node->batch.count > SMALL_BATCH ||
		    !node->batch.untimed)
			break;
	}
	cluster->throttle.held_back |= cluster->idle;
	cluster->horizon = run.horizon;
	cluster->stop_at = cluster->committed_stop_at = run.stop_at;
	warp->frontier = run.last;
	return cluster_end_step(cluster, busy || !cluster->idle);
}

static enum poll_verdict poll(struct node *node)
{
	return port_interrupted() && must_end_now(node) ? POLL_PREEMPT : POLL_HOLDS_GVT;
}

/* Pages that are mapped for saving would go on being saved, so they are left to fault again. */
void solo_switch(struct timewarp *warp, bool alone)
{
	static const struct engine solo = { .step = step, .poll = poll };
	warp->node.engine = alone ? &solo : &warp->cluster.engine->base;
	warp->node.batch.overtakes = warp->overtaking.credit = 0;
	TABLE_EACH(&warp->node.objects, struct object, object)
		if (alone && object->space)
			port_unmap_all(&object->space->mappings);
	warp->frontier = warp->sorted = (struct instant){ 0 }; /* the history is empty */
}
