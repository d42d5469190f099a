/* A node's part in a wave: it passes the request on, commits up to the request's GVT, obeys its
 * command, and replies once its children have.
 */
#include "kernel/base/minmax.h"
#include "kernel/cluster/cluster.h"

#define BUSY_NANOSECONDS 8000000U /* the longest that a busy node keeps a wave waiting */
#define CALM_NANOSECONDS 1000000U /* the same for an idle node, when no event waits for GVT */

void wave_init(struct cluster *cluster)
{
	struct wave *wave = &cluster->wave;
	wave->request =
		(struct wave_request){ .gvt = cluster->gvt, .rollback_to = NEVER, .urgent = true };
	wave->request_is_new = cluster->node.id == 0;
	wave->children = cube_children(cluster->node.id, cluster->node.settings->nodes);
}

static void add_reply(struct cluster *cluster, const struct wave_reply *part)
{
	struct wave_reply *sum = &cluster->wave.reply;
	if (!cluster->wave.replies++) {
		*sum = *part;
		return;
	}
	gvt_combine(&sum->gvt, &part->gvt);
	sum->pace = (uint32_t)smaller(sum->pace, part->pace);
	sum->stop_at = earlier_of(sum->stop_at, part->stop_at);
	sum->rollback_to = earlier_of(sum->rollback_to, part->rollback_to);
	sum->last_time = larger(sum->last_time, part->last_time);
	sum->events += part->events;
	sum->rolled_back += part->rolled_back;
	sum->dormant_events += part->dormant_events;
	sum->dormant_rolled_back += part->dormant_rolled_back;
	sum->printed |= part->printed;
	sum->held_back |= part->held_back;
	sum->overran |= part->overran;
	cluster->engine->combine(sum->engine_part, part->engine_part);
}

void wave_receive(struct cluster *cluster, const void *packet)
{
	struct wave *wave = &cluster->wave;
	uint32_t control = *(const uint32_t *)packet;
	if (control == CONTROL_REQUEST) {
		ASSERT(!wave->owes_reply, wave->request.command);
		wave->request = *(const struct wave_request *)packet;
		wave->request_is_new = true;
		if (wave->request.command == COMMAND_SHARE)
			share_receive(packet);
	} else if (control == CONTROL_REPLY) {
		ASSERT(wave->replies < wave->children, wave->replies, wave->children);
		add_reply(cluster, packet);
	} else {
		merge_receive(cluster, packet);
	}
}

/* Changes colour, and commits up to the GVT that the last round found. The commit is taken out of
 * the statistic of time spent on GVT, which timed() is measuring meanwhile. */
static void begin_round(struct cluster *cluster, struct instant gvt)
{
	struct counters *counters = &cluster->node.counters;
	gvt_change_colour(&cluster->mattern);
	if (before(cluster->gvt, gvt)) {
		cluster->gvt = gvt;
		counters->gvt_nanoseconds += port_clock();
		cluster->engine->commit(cluster);
		counters->gvt_nanoseconds -= port_clock();
		throttle_adapt(cluster, same_instant(cluster->wave.reported, gvt));
	}
	throttle_begin_round(&cluster->throttle);
	cluster->idle = false;
	counters->gvt_rounds += cluster->node.id == 0;
}

static void obey(struct cluster *cluster, const struct wave_request *request)
{
	struct node *node = &cluster->node;
	if (request->command == COMMAND_HOLD) {
		cluster->rollback_to = earlier_of(cluster->rollback_to, request->rollback_to);
	} else if (request->command == COMMAND_ROLL_BACK) {
		if (node->trace)
			trace_global_rollback(node, request->rollback_to);
		cluster->rollback_to = NEVER;
	} else if (request->command == COMMAND_SAVE) {
		checkpoint_begin(node, cluster->gvt, cluster->committed_stop_at);
	} else if (request->command == COMMAND_REGROUP) {
		cluster_set_active_nodes(cluster, request->active_nodes);
		node->counters.regroupings += node->id == 0;
	} else if (request->command == COMMAND_RESET) {
		cluster->mattern.in_flight[0] = cluster->mattern.in_flight[1] = 0;
	} else if (request->command == COMMAND_TERM) {
		cluster->gvt = request->gvt;
		cluster->stop_at = cluster->committed_stop_at = NEVER;
		node_begin_terms(node, request->end_time);
	} else if (request->command == COMMAND_REPORT) {
		node->counters.forwarded = cluster->router.forwarded;
		node->counters.retransmissions = router_retransmissions(&cluster->router);
	}
	cluster->engine->obey(cluster, request);
	cluster_update_horizon(cluster);
}

/* The way down. A node's children are its neighbours in the lowest dimensions of the cube. */
static void take_request(struct cluster *cluster)
{
	struct wave *wave = &cluster->wave;
	struct node *node = &cluster->node;
	const struct wave_request *request = &wave->request;

	wave->request_is_new = false;
	wave->owes_reply = true;
	wave->replies = 0;
	wave->began = node->now;
	wave->children =
		cube_children(node->id, request->command == COMMAND_RUN ? cluster->active_nodes
									: node->settings->nodes);
	for (uint32_t d = 0; d < wave->children; d++) {
		if (request->command == COMMAND_SHARE)
			share_send(cluster, node->id + (1U << d), request);
		else
			cluster_send_control(cluster, node->id + (1U << d), request,
					     sizeof *request);
	}
	cluster->router.held &= request->command != COMMAND_QUIT;
	router_flush(&cluster->router);
	if (!request->new_round)
		return;
	if (node->trace)
		trace_wave(node, request->gvt.time, request->clock);
	if (node->id >= cluster->active_nodes)
		cluster->mattern.colour = request->colour ^ 1;
	begin_round(cluster, request->gvt);
	obey(cluster, request);
	if (request->merge)
		merge_begin(cluster, request->command);
}

/* The earliest instant of any work that this node has yet to finish. */
static struct instant lowest_here(const struct cluster *cluster, struct instant first_pending)
{
	struct instant lowest = earlier_of(first_pending, cluster->deferred.earliest);
	if (cluster->running)
		lowest = earlier_of(lowest, cluster->node.batch.entries[0].call->at);
	return earlier_of(lowest, cluster->rollback_to);
}

/* The way up. On node 0 the wave ends here, and the next one starts. */
static void send_reply(struct cluster *cluster)
{
	struct wave *wave = &cluster->wave;
	const struct node *node = &cluster->node;
	struct wave_reply own = { .control = CONTROL_REPLY,
				  .pace = cluster->throttle.pace,
				  .stop_at = cluster->stop_at,
				  .rollback_to = cluster->rollback_to,
				  .last_time = node->last_time,
				  .printed = node->printed.first || results_are_due(node->results),
				  .held_back = cluster->throttle.held_back };
	struct instant first_pending = cluster->engine->report(cluster, &own);

	bool dormant = node->id >= cluster->active_nodes;
	*(dormant ? &own.dormant_events : &own.events) = node->counters.events;
	*(dormant ? &own.dormant_rolled_back : &own.rolled_back) = node->counters.rolled_back;
	own.gvt = gvt_report(&cluster->mattern, lowest_here(cluster, first_pending));
	wave->reported = own.gvt.lowest;
	wave->owes_reply = false;
	add_reply(cluster, &own);
	if (node->id) {
		cluster_send_control(cluster, cube_parent(node->id), &wave->reply, sizeof own);
		router_flush(&cluster->router);
	} else {
		coordinator_decide(cluster, &wave->request, &wave->reply);
		take_request(cluster);
	}
}

/* When to reply, on the clock. A busy node first runs the request's pace of events: replying late
 * costs nothing while there is work to do, and keeps the waves from taking all the time. */
static uint64_t reply_time(const struct cluster *cluster)
{
	const struct wave *wave = &cluster->wave;
	if (!wave->request.new_round || !cluster_may_run(cluster) ||
	    throttle_paced(&cluster->throttle, wave->request.pace))
		return wave->began;
	if (!cluster->idle)
		return wave->began + BUSY_NANOSECONDS;
	if (wave->request.urgent || cluster->throttle.held_back)
		return wave->began;
	return wave->began + CALM_NANOSECONDS;
}

/* A node replies only when its output has gone, so a slow reader slows the waves, and through the
 * throttle the cube. Before a global rollback, a running event must leave user mode. */
static bool may_reply(const struct cluster *cluster)
{
	const struct wave *wave = &cluster->wave;
	return wave->owes_reply && wave->replies == wave->children && !cluster->merge.active &&
	       !(cluster->running && !is_never(cluster->rollback_to));
}

uint64_t wave_deadline(const struct cluster *cluster)
{
	return may_reply(cluster) ? reply_time(cluster) + 1 : 0;
}

static void timed(struct cluster *cluster, void (*part)(struct cluster *))
{
	cluster->node.counters.gvt_nanoseconds -= port_clock();
	part(cluster);
	cluster->node.counters.gvt_nanoseconds += port_clock();
}

bool wave_poll(struct cluster *cluster)
{
	bool busy = cluster->wave.request_is_new;
	if (busy)
		timed(cluster, take_request);
	if (cluster->merge.active)
		busy |= merge_poll(cluster);
	if (!may_reply(cluster) || cluster->node.now < reply_time(cluster))
		return busy;
	timed(cluster, send_reply);
	return true;
}
