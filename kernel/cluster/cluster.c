/* What both parallel engines do alike: start a node, decide which events may run, set events aside,
 * run a batch and end a step.
 */
#include "kernel/cluster/cluster.h"

#include "kernel/base/minmax.h"

#define IDLE_NANOSECONDS 50000000U /* the longest sleep */

void cluster_init(struct cluster *cluster, const struct parallel_engine *engine,
		  const struct loaded_model *model, uint32_t id)
{
	node_init(&cluster->node, &engine->base, model, id);
	cluster->engine = engine;
	cluster_set_active_nodes(cluster, model->settings.nodes);
	cluster->gvt = model->start.at;
	cluster->stop_at = cluster->committed_stop_at = model->start.halt;
	cluster->engine_limit = cluster->rollback_to = NEVER;
	cluster->deferred.earliest = cluster->mattern.first_send = NEVER;
	cluster->chaos.random = model->settings.chaos_seed * 0x10001 + id;
	throttle_init(cluster);
	cluster_update_horizon(cluster);
	transport_init(cluster);
	wave_init(cluster);
	merge_init(cluster);
}

void cluster_set_active_nodes(struct cluster *cluster, uint32_t count)
{
	uint32_t processors = cluster->node.settings->crowded;
	cluster->active_nodes = count;
	cluster->node.crowded = processors && count > processors;
}

static struct instant just_before(struct instant at)
{
	return (struct instant){ at.time - (at.order == 0), at.order - 1 };
}

/* No event runs beyond --until or --window, nor until every init is committed, nor after a stop or
 * failure, even one that a rollback may yet undo. */
void cluster_update_horizon(struct cluster *cluster)
{
	const struct node *node = &cluster->node;
	struct instant last = node->model->until, gvt = cluster->gvt;
	if (gvt.time == TIME_INIT) {
		last = (struct instant){ TIME_INIT, UINT64_MAX };
	} else if (gvt.time >= TIME_TERM) {
		last = NEVER;
	} else if (node->settings->window > 0) {
		double end = key_time(gvt.time) + node->settings->window;
		last = earlier_of(last, (struct instant){ time_key(end), UINT64_MAX });
	}
	if (!before(cluster->lockstep_at, gvt) || cluster->wave.request.only_gvt)
		last = earlier_of(last, gvt);
	if (!is_never(cluster->throttle.risky))
		last = earlier_of(last, just_before(cluster->throttle.risky));
	cluster->horizon = earlier_of(last, earlier_of(cluster->engine_limit, cluster->stop_at));
}

void cluster_note_stop(struct cluster *cluster, struct instant at, uint32_t flags)
{
	cluster->stop_at = earlier_of(cluster->stop_at, halt_after(cluster->node.model, at, flags));
	cluster_update_horizon(cluster);
}

void cluster_defer(struct cluster *cluster, struct queued_message *inputs)
{
	struct deferred *deferred = &cluster->deferred;
	deferred->events++;
	deferred->earliest = earlier_of(deferred->earliest, inputs->message.at);
	for (struct queued_message *queued; (queued = inputs); deferred->messages = queued) {
		inputs = queued->next;
		queued->next = deferred->messages;
	}
}

void cluster_undefer(struct cluster *cluster)
{
	queue_push_all(&cluster->node.queue, cluster->deferred.messages);
	cluster->deferred = (struct deferred){ .earliest = NEVER };
}

/* The events at GVT run whatever the throttle says, so the cube always moves. */
__attribute__((always_inline)) inline uint32_t cluster_open_batch(struct cluster *cluster,
								  struct instant *last)
{
	uint32_t limit = batch_open(&cluster->node.batch), quota = throttle_quota(cluster);
	*last = quota ? cluster->horizon : earlier_of(cluster->horizon, cluster->gvt);
	return quota && quota < limit ? quota : limit;
}

/* An event that is ahead of GVT and has sent very much is taken as not run, and waits until GVT
 * reaches it. PROGRESS->cursor is where user mode says that the batch's results end. It serves only
 * to skip the search when they are small. */
static void refuse_risky_results(struct cluster *cluster)
{
	struct batch *batch = &cluster->node.batch;
	const struct result *result = first_result();
	if (!throttle_is_risky(&cluster->throttle, PROGRESS->cursor - MAP_OUTBOX))
		return;
	for (uint32_t i = 0; i < batch->done; i++, result = next_result(result)) {
		struct instant at = batch->entries[i].call->at;
		if (before(cluster->gvt, at) && at.time != TIME_INIT && at.time != TIME_TERM &&
		    throttle_is_risky(&cluster->throttle, result->size - result->packed_size)) {
			throttle_wait_for(cluster, at);
			cluster->node.counters.rolled_back++;
			batch->done = i;
		}
	}
}

__attribute__((always_inline)) inline enum outcome cluster_run_batch(struct cluster *cluster)
{
	struct instant first = cluster->node.batch.entries[0].call->at;
	ASSERT(!before(first, cluster->gvt), first.time, cluster->gvt.time);
	cluster->running = true;
	enum outcome outcome = batch_run(&cluster->node);
	cluster->running = false;
	if (outcome == BATCH_DONE && cluster->engine->base.saves)
		refuse_risky_results(cluster);
	if (outcome == BATCH_PREEMPTED &&
	    throttle_is_risky(&cluster->throttle, cluster->node.batch.entries[0].call->size))
		throttle_wait_for(cluster, first);
	return outcome;
}

/* Inits and terms are not counted, as they are no part of the run's time. */
static void count_time(struct cluster *cluster)
{
	struct node *node = &cluster->node;
	if (cluster->idle && !cluster->waiting)
		node->now = port_clock(); /* untimed batches may have run since it was read */
	uint64_t passed = node->now - cluster->last_step;
	cluster->last_step = node->now;
	if (cluster->waiting)
		node->counters.idle_nanoseconds += passed;
	if (cluster->gvt.time == TIME_INIT || cluster->gvt.time >= TIME_TERM) {
		cluster->waiting = false;
		return;
	}
	if (node->id == 0 && cluster->active_nodes < node->settings->nodes)
		node->counters.regrouped_nanoseconds += passed;
	cluster->waiting = cluster->idle && cluster_may_run(cluster);
}

uint64_t cluster_end_step(struct cluster *cluster, bool busy)
{
	count_time(cluster);
	router_flush(&cluster->router);
	if (cluster->wave.request.command == COMMAND_QUIT)
		return STEP_FINISHED;
	if (busy)
		return STEP_AGAIN;
	uint64_t wake = cluster->node.now + IDLE_NANOSECONDS, reply = wave_deadline(cluster);
	if (cluster->router.held)
		wake = smaller(wake, cluster->chaos.hold_until);
	return reply ? smaller(wake, reply) : wake;
}
