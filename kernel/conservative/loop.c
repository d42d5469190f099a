/* The conservative loop: take in messages and promises; do this node's part in the waves; run the
 * events that are safe; and tell the other nodes how far they may now go.
 */
#include "kernel/conservative/conservative.h"

#define EVENTS_PER_PROMISE 32U /* at most this many pass before a busy node renews its promises */
#define WAVE_IN_EVENTS 64U     /* roughly what a wave costs */

/* This engine's part of a wave's reply, and of the next request. */
struct __attribute__((may_alias)) wave_part {
	double lookahead;     /* the least of any node */
	bool lacks_lookahead; /* some node often has to wait for GVT */
};

/* A survey of the lookaheads reads every object, so surveys are spaced out. An old one is only
 * cautious. It must come at the start of a round of GVT, since a message on its way may be from
 * before a lookahead was raised. */
static void survey(struct conservative *self)
{
	struct node *node = &self->node;
	self->until_survey -=
		self->until_survey < WAVE_IN_EVENTS ? self->until_survey : WAVE_IN_EVENTS;
	if (self->channels_known && (!self->lookahead_raised || self->until_survey))
		return;
	if (!self->channels_known)
		channels_find_upstream(&self->channels, node);
	self->lookahead = channels_survey(&self->channels, node);
	self->until_survey = node->objects.count + node->model->topology.channel_count;
	self->channels_known = true;
	self->lookahead_raised = false;
}

/* Whatever has not arrived is sent at GVT or later. That moves the channels when null messages
 * cannot, and spares them the walk across a long gap between events. */
static void commit(struct cluster *cluster)
{
	struct conservative *self = conservative_of(cluster);
	const struct wave_part *part = (const void *)cluster->wave.request.engine_part;
	bool queries = self->node.model->topology.flags & (TOPOLOGY_QUERIES | TOPOLOGY_END_QUERIES);
	struct instant gvt = cluster->gvt;

	self->idle_rounds_left += !self->idle_rounds_left;
	uncommitted_commit(self, gvt);
	if (gvt.time == TIME_INIT) {
		raise_lower_bound(&self->channels, (struct instant){ TIME_INIT, UINT64_MAX });
	} else if (gvt.time < TIME_TERM) {
		survey(self);
		if (alarms_need_sweep(&self->node))
			alarms_sweep(&self->node, NEVER);
		raise_lower_bound(&self->channels, looking_ahead(gvt, part->lookahead));
	} else if (gvt.time == TIME_TERM) {
		self->channels.no_null_messages |= queries; /* a query needs no channel */
		raise_lower_bound(&self->channels, queries ? gvt : NEVER);
	}
}

/* The only global rollback of a conservative run is at its end. */
static void obey(struct cluster *cluster, const struct wave_request *request)
{
	struct conservative *self = conservative_of(cluster);
	if (request->command == COMMAND_ROLL_BACK) {
		undefer_events(self);
		uncommitted_drop(self, cluster->gvt);
	} else if (request->command == COMMAND_REPLAY) {
		begin_replay(self, request);
		commit(cluster);
	} else if (request->command == COMMAND_TERM) {
		self->replaying = self->abandoned = false;
		commit(cluster);
	}
}

static struct instant report(struct cluster *cluster, struct wave_reply *reply)
{
	struct conservative *self = conservative_of(cluster);
	const struct queued_message *first = queue_first(&self->node.queue);
	*(struct wave_part *)reply->engine_part =
		(struct wave_part){ self->lookahead, self->lacks_lookahead };
	reply->overran = !before(self->frontier, cluster->gvt);
	return first ? first->message.at : NEVER;
}

static void combine(void *into, const void *from)
{
	struct wave_part *sum = into;
	const struct wave_part *part = from;
	sum->lookahead = part->lookahead < sum->lookahead ? part->lookahead : sum->lookahead;
	sum->lacks_lookahead |= part->lacks_lookahead;
}

static void coordinate(struct cluster *cluster, struct wave_request *request,
		       const struct wave_reply *reply)
{
	const struct wave_part *part = (const void *)reply->engine_part;
	*(struct wave_part *)request->engine_part = *part;
	if (!part->lacks_lookahead || conservative_of(cluster)->warned)
		return;
	conservative_of(cluster)->warned = true;
	coordinator_remark(
		cluster,
		cluster->node.model->topology.flags & TOPOLOGY_NO_LOOKAHEAD
			? "warpcube: warning: queries and creation have no lookahead, nor have "
			  "broadcasts and resources, so the run advances by the global minimum "
			  "time, which is "
			  "slow\n"
			: "warpcube: warning: a cycle of channels has no lookahead, so the run "
			  "advances by the global minimum time, which is slow; see tw_lookahead\n");
}

/* A sender keeps no copy, so a lost message cannot be sent again. */
static void lose(struct cluster *cluster, struct instant sent)
{
	(void)sent;
	node_out_of_memory(&cluster->node);
}

static uint64_t step(struct node *node)
{
	struct conservative *self = container_of(node, struct conservative, node);
	struct cluster *cluster = &self->cluster;
	if (node->settings->chaos && chaos_stalls(cluster))
		return cluster->chaos.stall_until;

	bool busy = router_poll(&cluster->router);
	busy |= wave_poll(cluster);
	if (cluster_may_run(cluster)) {
		bool ran = run_safe_events(self);
		if (!ran || self->events_since_promise >= EVENTS_PER_PROMISE)
			send_null_messages(self);
		busy |= ran;
	}
	return cluster_end_step(cluster, busy);
}

/* Called on each tick of a long event. It cannot be undone, so it is abandoned only when the run
 * ends. Until then it keeps the node's earlier events waiting too, so it holds GVT whenever the
 * node does. */
static enum poll_verdict poll(struct node *node)
{
	struct cluster *cluster = container_of(node, struct cluster, node);

	cluster->router.held = false;
	router_poll(&cluster->router);
	wave_poll(cluster);
	router_flush(&cluster->router);
	if (!is_never(cluster->rollback_to))
		return POLL_PREEMPT;
	return before(cluster->gvt, cluster->wave.reported) ? POLL_GO_ON : POLL_HOLDS_GVT;
}

struct node *conservative_start(const struct loaded_model *model, uint32_t id)
{
	static const struct parallel_engine engine = { { .step = step, .poll = poll },
						       receive_message,
						       lose,
						       commit,
						       obey,
						       report,
						       combine,
						       coordinate };
	struct conservative *self = port_reserve(sizeof *self);

	cluster_init(&self->cluster, &engine, model, id);
	channels_init(&self->channels, &self->node);
	self->deferred_alarm = self->earliest_uncommitted = NEVER;
	commit(&self->cluster);
	return &self->node;
}
