/* Messages and null messages between conservative nodes. A sender keeps no copy, so a message that
 * finds no memory cannot be sent back, and ends the run.
 */
#include "kernel/conservative/conservative.h"

/* Null messages walk across a gap between events a lookahead at a time, and crowd out the wave that
 * would leap it. So a node that runs nothing soon sends only one round for each wave. */
#define IDLE_ROUNDS_MAX 8U

static struct conservative *engine_of(struct router_user *user)
{
	return container_of(user, struct conservative, warp.user);
}

static void dispatch(struct conservative *self, struct message *message, uint32_t to)
{
	struct warp *warp = &self->warp;
	struct packet head = { message->at.time, message_bytes(message), (uint16_t)to, LANE_MESSAGE,
			       warp->waves.epoch };
	if (!self->channels.silent)
		message->serial = ++self->channels.outlets[to].sent;
	if (!router_send(&warp->router, head, message))
		node_out_of_memory(&warp->node);
	waves_sent(&warp->waves, message->sent);
}

/* The message goes straight from the outbox, which has been checked and is no longer needed. */
void send_message(struct conservative *self, const struct event_call *call,
		  const struct message *message, uint32_t to)
{
	struct message *outgoing = (struct message *)message;
	outgoing->sent = call->at;
	outgoing->from = call->object;
	self->warp.node.counters.remote_messages++;
	dispatch(self, outgoing, to);
}

/* Inits may send anywhere at any time, so nothing is promised until they are over. The waves count
 * null messages, to know when the links are empty, but one that is sent NEVER does not hold GVT. */
void send_null_messages(struct conservative *self)
{
	struct node *node = &self->warp.node;
	struct channels *channels = &self->channels;
	if (self->since_promise)
		self->rounds_left = IDLE_ROUNDS_MAX;
	if (!self->traced || self->gvt.time >= TIME_TERM || channels->advanced ||
	    !self->rounds_left)
		return;

	const struct queued_message *first = queue_first(&node->queue);
	struct instant next = first ? first->message.at : NEVER;
	struct instant alarm = earlier_of(next, self->blocked_alarm);
	uint64_t due = renew_promises(channels, node->model, next, alarm);
	self->rounds_left -= due != 0;
	self->since_promise = 0;
	EACH_PEER(peer, due) {
		struct message null = { .at = channels->outlets[peer].promised,
					.sent = NEVER,
					.from = node->id,
					.kind = MESSAGE_NULL };
		node->counters.null_messages++;
		dispatch(self, &null, (uint32_t)peer);
	}
}

static void admit(struct conservative *self, const struct message *message)
{
	struct node *node = &self->warp.node;
	struct channels *channels = &self->channels;
	uint32_t peer = channels->silent ? 0 : home_of(&node->homes, message->from);

	if (!before(later_of(channels->floor, channels->inlets[peer].time), message->at))
		fatal("a message came for an instant that its channel's time had passed");
	struct queued_message *queued = node_needs(node, queued_copy(&node->pool, message));
	queued->message.serial = 0;
	node_push(node, queued);
	if (!channels->silent)
		note_message(channels, peer, message->serial, NULL);
}

static void on_packet(struct router_user *user, const struct packet *packet)
{
	struct conservative *self = engine_of(user);
	const struct message *message = (const void *)(packet + 1);
	if (packet->lane == LANE_CONTROL) {
		waves_control(&self->warp, packet + 1);
		return;
	}
	waves_received(&self->warp.waves, packet->tag);
	if (message->kind == MESSAGE_NULL)
		note_message(&self->channels, (uint32_t)message->from, message->serial,
			     &message->at);
	else
		admit(self, message);
}

static void on_drop(struct router_user *user, const struct packet *packet)
{
	(void)packet;
	node_out_of_memory(&engine_of(user)->warp.node);
}

void messages_init(struct conservative *self)
{
	self->warp.user.deliver = on_packet;
	self->warp.user.drop = on_drop;
}
