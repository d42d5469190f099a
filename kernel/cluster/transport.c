/* Joins the node to its router. Every packet but a control packet starts with a struct message, and
 * is counted here for GVT when it is sent and when its journey ends.
 */
#include "kernel/cluster/cluster.h"

static struct cluster *cluster_of(struct router_user *user)
{
	return container_of(user, struct cluster, router_user);
}

bool cluster_send(struct cluster *cluster, const struct message *message, uint32_t to)
{
	struct packet head = { message->at.time, message_bytes(message), (uint16_t)to,
			       message->kind == MESSAGE_ANTI ? LANE_ANTIMESSAGE : LANE_MESSAGE,
			       cluster->mattern.colour };
	bool sent = router_send(&cluster->router, head, message);
	if (sent)
		gvt_count_sent(&cluster->mattern, message->sent);
	else
		cluster->engine->lose(cluster, message->sent);
	return sent;
}

void cluster_send_control(struct cluster *cluster, uint32_t to, const void *body, uint32_t size)
{
	router_send(&cluster->router,
		    (struct packet){ .size = size, .to = (uint16_t)to, .lane = LANE_CONTROL },
		    body);
}

static void on_drop(struct router_user *user, const struct packet *packet)
{
	struct cluster *cluster = cluster_of(user);
	gvt_count_received(&cluster->mattern, packet->tag);
	cluster->node.counters.sent_back += packet->lane == LANE_MESSAGE;
	cluster->engine->lose(cluster, ((const struct message *)(packet + 1))->sent);
}

static void on_packet(struct router_user *user, const struct packet *packet)
{
	struct cluster *cluster = cluster_of(user);
	const struct message *message = (const void *)(packet + 1);
	if (packet->lane == LANE_CONTROL) {
		wave_receive(cluster, packet + 1);
		return;
	}
	ASSERT(packet->size == message_bytes(message), packet->size, message->size);
	ASSERT(!before(message->sent, cluster->gvt), message->sent.time, cluster->gvt.time);
	if (cluster->engine->receive(cluster, message))
		gvt_count_received(&cluster->mattern, packet->tag);
	else
		on_drop(user, packet);
}

static void *allocate(struct router_user *user, size_t size)
{
	return pool_allocate(&cluster_of(user)->node.pool, size);
}

static void release(struct router_user *user, void *block, size_t size)
{
	pool_free(&cluster_of(user)->node.pool, block, size);
}

void transport_init(struct cluster *cluster)
{
	struct node *node = &cluster->node;
	cluster->router_user = (struct router_user){ on_packet, on_drop,      allocate,
						     release,   port_reserve, port_link };
	router_init(&cluster->router, &cluster->router_user, node->id, node->settings->nodes,
		    port_fully_linked());
	if (node->trace)
		trace_watch_links(node, &cluster->router);
}
