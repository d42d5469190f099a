/* Time Warp's loop: take in what has arrived, rolling back for stragglers; do this node's part in
 * finding GVT, and commit what is before it; then run the earliest pending events, although a
 * message for an earlier instant may yet come.
 */
#include "kernel/timewarp/extensions.h"

/* The router calls this, even during a long event, so the message is only put aside. One that a
 * coming global rollback would remove is refused. */
__attribute__((flatten)) static bool receive(struct cluster *cluster, const struct message *message)
{
	struct timewarp *warp = timewarp_of(cluster);
	if (!before(message->sent, cluster->rollback_to))
		return false;
	struct queued_message *queued = queued_copy(&warp->node.pool, message);
	if (!queued)
		return false;
	queued->next = warp->arrivals;
	warp->arrivals = queued;
	return true;
}

void deliver_arrivals(struct timewarp *warp)
{
	for (struct queued_message *queued; (queued = warp->arrivals);) {
		warp->arrivals = queued->next;
		if (queued->message.kind == MESSAGE_ANTI)
			receive_antimessage(warp, queued);
		else if (queued->message.kind >= MESSAGE_ENGINE)
			extensions_receive(warp, queued);
		else if (is_cancelled(warp, queued))
			queued_free(&warp->node.pool, queued);
		else
			deliver(warp, queued);
	}
	if (warp->to_cancel)
		cancel_all(warp);
}

static uint64_t step(struct node *node)
{
	struct timewarp *warp = container_of(node, struct timewarp, node);
	struct cluster *cluster = &warp->cluster;
	if (node->settings->chaos && chaos_stalls(cluster))
		return cluster->chaos.stall_until;

	bool busy = router_poll(&cluster->router);
	deliver_arrivals(warp);
	busy |= wave_poll(cluster);
	busy |= extensions_poll(warp);
	if (cluster_may_run(cluster))
		busy |= execute_events(warp);
	if (same_instant(cluster->lockstep_at, cluster->gvt))
		commit_in_lockstep(warp);
	return cluster_end_step(cluster, busy);
}

/* Whether something has arrived that should have run before this event, or as part of it. */
static bool is_overtaken(const struct timewarp *warp, const struct event_call *call)
{
	for (const struct queued_message *m = warp->arrivals; m; m = m->next)
		if (before(m->message.at, call->at) ||
		    (same_instant(m->message.at, call->at) && m->message.to == call->object))
			return true;
	return false;
}

/* Called on each tick of a long event, so that the node goes on forwarding and finding GVT. Nothing
 * that is done here reaches back to the running event's instant: if something would, the event is
 * pre-empted, and runs again later. An event at GVT cannot be wrong, so the verdict POLL_HOLDS_GVT
 * lets its timeout run. */
static enum poll_verdict poll(struct node *node)
{
	struct timewarp *warp = container_of(node, struct timewarp, node);
	struct cluster *cluster = &warp->cluster;
	const struct event_call *call = node->batch.entries[0].call;

	cluster->router.held = false;
	router_poll(&cluster->router);
	if (is_overtaken(warp, call))
		return POLL_PREEMPT;
	deliver_arrivals(warp);
	wave_poll(cluster);
	router_flush(&cluster->router);
	if (!is_never(cluster->rollback_to))
		return POLL_PREEMPT;
	return before(cluster->gvt, call->at) ? POLL_GO_ON : POLL_HOLDS_GVT;
}

/* The next three are Time Warp's steps in a wave (kernel/cluster/wave.h). */
static void commit(struct cluster *cluster)
{
	collect_fossils(timewarp_of(cluster), cluster->gvt);
	extensions_commit(timewarp_of(cluster));
}

static void obey(struct cluster *cluster, const struct wave_request *request)
{
	if (request->command == COMMAND_ROLL_BACK)
		global_rollback(timewarp_of(cluster), request->rollback_to, request->for_memory);
	extensions_obey(timewarp_of(cluster), request);
}

static struct instant report(struct cluster *cluster, struct wave_reply *reply)
{
	const struct queued_message *first = first_pending(timewarp_of(cluster));
	return earlier_of(first ? first->message.at : NEVER,
			  extensions_report(timewarp_of(cluster), reply));
}

struct node *timewarp_start(const struct loaded_model *model, uint32_t id)
{
	static const struct parallel_engine engine = {
		.base = { .step = step, .poll = poll, .saves = true },
		.receive = receive,
		.lose = cancelback_request,
		.commit = commit,
		.obey = obey,
		.report = report,
		.combine = extensions_combine,
		.coordinate = extensions_coordinate,
	};
	struct timewarp *warp = port_reserve(sizeof *warp);

	cluster_init(&warp->cluster, &engine, model, id);
	list_init(&warp->history);
	table_init(&warp->antimessages);
	return &warp->node;
}
