/* Time Warp's loop: take in what has arrived, rolling back for stragglers; do this node's part in
 * finding GVT, and commit what is before it; then run the lowest events, right or wrong.
 */
#include "kernel/cluster/cluster.h"

static uint64_t step(struct node *node)
{
	struct warp *warp = (struct warp *)node;
	if (node->settings->chaos && chaos_stalls(warp))
		return warp->chaos.stall_until;

	bool busy = router_poll(&warp->router);
	admit_arrivals(warp);
	busy |= waves_poll(warp);
	busy |= execute(warp);
	if (same_instant(warp->careful, warp->gvt))
		commit_carefully(warp);
	return warp_end_step(warp, busy);
}

static bool is_overtaken(const struct warp *warp, const struct event_call *call)
{
	for (const struct queued_message *m = warp->arrivals; m; m = m->next)
		if (before(m->message.at, call->at) ||
		    (same_instant(m->message.at, call->at) && m->message.to == call->object))
			return true;
	return false;
}

/* A long event does not stop the node from forwarding or from finding GVT. Nothing that is done
 * here reaches back to the running event's instant: what would, pre-empts it instead. */
static enum attention poll(struct node *node)
{
	struct warp *warp = (struct warp *)node;
	const struct event_call *call = node->batch.slots[0].call;

	warp->router.held = false;
	router_poll(&warp->router);
	if (is_overtaken(warp, call))
		return POLL_PREEMPT;
	admit_arrivals(warp);
	waves_poll(warp);
	router_flush(&warp->router);
	if (!is_never(warp->cut))
		return POLL_PREEMPT;
	return before(warp->gvt, call->at) ? POLL_GO_ON : POLL_HOLDS_GVT;
}

struct node *optimistic_start(const struct loaded_model *model, uint32_t id)
{
	static const struct engine engine = { step, poll, true };
	struct warp *warp = port_reserve(sizeof *warp);

	warp_init(warp, &engine, model, id);
	return &warp->node;
}
