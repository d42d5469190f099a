/* The conservative loop: take in messages and promises; do this node's part in the waves; run the
 * events that are safe; and tell the other nodes how far they may now go.
 */
#include "kernel/conservative/conservative.h"

#define EVENTS_PER_PROMISE 32U /* at most this many pass before a busy node renews its promises */
#define WAVE_IN_EVENTS 64U     /* roughly what one costs */

/* A survey reads every object, so surveys are spaced out. An old one is only cautious. It must come
 * at the start of an epoch, since a message on its way may be from before a lookahead was raised.
 */
static void survey(struct conservative *self)
{
	struct node *node = &self->warp.node;
	self->until_survey -=
		self->until_survey < WAVE_IN_EVENTS ? self->until_survey : WAVE_IN_EVENTS;
	if (self->traced && (!self->promised || self->until_survey))
		return;
	if (!self->traced)
		channels_trace(&self->channels, node);
	self->warp.waves.lookahead = channels_survey(&self->channels, node);
	self->until_survey = node->objects.count + node->model->topology.channel_count;
	self->traced = true;
	self->promised = false;
}

/* Whatever has not arrived is sent at GVT or later. That moves the channels when null messages
 * cannot, and spares them the walk across a long gap between events. */
static void follow_gvt(struct conservative *self)
{
	struct warp *warp = &self->warp;
	const struct loaded_model *model = warp->node.model;
	struct channels *channels = &self->channels;

	self->gvt = warp->gvt;
	self->rounds_left += !self->rounds_left;
	ledger_commit(self, self->gvt);
	if (self->gvt.time == TIME_INIT) {
		raise_floor(channels, (struct instant){ TIME_INIT, UINT64_MAX });
	} else if (self->gvt.time < TIME_TERM) {
		survey(self);
		raise_floor(channels, looking_ahead(self->gvt, warp->waves.order.lookahead));
	} else if (self->gvt.time == TIME_TERM) {
		raise_floor(channels, model->topology.flags & TOPOLOGY_QUERIES ? self->gvt : NEVER);
	}
}

static bool follow_waves(struct conservative *self)
{
	struct warp *warp = &self->warp;
	bool busy = waves_poll(warp);
	enum command command = warp->waves.order.command;

	if (command == COMMAND_REPLAY && self->command != command)
		replay(self);
	if (command == COMMAND_TERM)
		self->replaying = self->abandoned = false;
	if (!same_instant(self->gvt, warp->gvt) || !self->channels.floor.time)
		follow_gvt(self);
	if ((command == COMMAND_HOLD || command == COMMAND_GIVE_UP) && !warp->running) {
		unblock(self);
		ledger_close(self, warp->gvt);
	}
	self->command = command;
	return busy;
}

static uint64_t step(struct node *node)
{
	struct conservative *self = (struct conservative *)node;
	struct warp *warp = &self->warp;
	if (node->settings->chaos && chaos_stalls(warp))
		return warp->chaos.stall_until;

	bool busy = router_poll(&warp->router);
	busy |= follow_waves(self);
	if (waves_let_run(&warp->waves)) {
		bool ran = run_safe_events(self);
		if (!ran || self->since_promise >= EVENTS_PER_PROMISE)
			send_null_messages(self);
		busy |= ran;
	}
	return warp_end_step(warp, busy);
}

/* An event cannot be undone, so it is abandoned only when the run ends. Until then it keeps the
 * node's earlier events waiting too, so it holds GVT whenever the node does. */
static enum attention poll(struct node *node)
{
	struct conservative *self = (struct conservative *)node;
	struct warp *warp = &self->warp;

	warp->router.held = false;
	router_poll(&warp->router);
	follow_waves(self);
	router_flush(&warp->router);
	if (!is_never(warp->cut))
		return POLL_PREEMPT;
	return before(warp->gvt, warp->waves.answered) ? POLL_GO_ON : POLL_HOLDS_GVT;
}

struct node *conservative_start(const struct loaded_model *model, uint32_t id)
{
	static const struct engine engine = { step, poll, false };
	struct conservative *self = port_reserve(sizeof *self);

	warp_init(&self->warp, &engine, model, id);
	channels_init(&self->channels, &self->warp.node);
	messages_init(self);
	self->blocked_alarm = self->oldest_tally = NEVER;
	return &self->warp.node;
}
