/* The simulator sees every node at once, so it can check GVT against the truth: nothing that could
 * still change may lie before the newest GVT, which is node 0's.
 *
 * GVT only rises, so whatever it passes is still behind it when it next moves. It is therefore
 * enough to look at a node before and after each of its steps, and at a packet when its journey
 * through backlogs and links ends.
 */
#include "kernel/timewarp/timewarp.h"
#include "sim/ports/simulated.h"

static const struct cluster *root;
static struct router_user kernel; /* the handlers that the audit stands before */

static void require(struct instant at, const char *what)
{
	if (before(at, root->gvt))
		panic("audit: GVT is %.17g step %lu, and has passed %s at %.17g step %lu",
		      key_time(root->gvt.time), (unsigned long)(root->gvt.order >> 32), what,
		      key_time(at.time), (unsigned long)(at.order >> 32));
}

static void check_packet(const struct packet *packet)
{
	if (packet->lane == LANE_MESSAGE || packet->lane == LANE_ANTIMESSAGE)
		require(((const struct message *)(packet + 1))->sent, "a packet on its way, sent");
}

static void on_packet(struct router_user *user, const struct packet *packet)
{
	check_packet(packet);
	kernel.deliver(user, packet);
}

static void on_drop(struct router_user *user, const struct packet *packet)
{
	check_packet(packet);
	kernel.drop(user, packet);
}

void audit_start(struct node *node)
{
	struct timewarp *warp = (struct timewarp *)node;
	if (node->settings->sync != SYNC_OPTIMISTIC)
		return;
	if (node->id == 0)
		root = &warp->cluster;
	kernel = warp->cluster.router_user;
	warp->cluster.router_user.deliver = on_packet;
	warp->cluster.router_user.drop = on_drop;
}

void audit(struct node *node)
{
	const struct timewarp *warp = (const struct timewarp *)node;
	/* What is pending past the end is dropped when the request to run the terms arrives. */
	if (!root || (root->coordinator.terminating && warp->cluster.gvt.time < TIME_TERM))
		return;
	const struct queued_message *first = queue_first(&node->queue);
	if (first)
		require(first->message.at, "a pending message");
	for (const struct queued_message *m = warp->cluster.deferred.messages; m; m = m->next)
		require(m->message.at, "a deferred message");
	for (const struct queued_message *m = warp->arrivals; m; m = m->next)
		require(m->message.at, "a message that has just arrived");
	require(warp->cluster.rollback_to, "a coming global rollback");
	if (!list_empty(&warp->history) && same_instant(warp->cluster.gvt, root->gvt))
		require(container_of(warp->history.prev, struct history_entry, link)->at,
			"a new event");
}
