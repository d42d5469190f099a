/* Messages and null messages between conservative nodes. A sender keeps no copy, so a message that
 * finds no memory cannot be sent back, and ends the run.
 */
#include "kernel/conservative/conservative.h"

/* Null messages walk across a gap between events a lookahead at a time, and crowd out the wave that
 * would leap it. So a node that runs nothing soon sends only one round for each wave. */
#define IDLE_ROUNDS_MAX 8U

/* Its kind is MESSAGE_NULL. It is sent at the instant NEVER, so that it does not hold GVT back. */
struct null_message {
	struct message
		header; /* at is the promise: nothing more will come for an instant up to it */
	_Alignas(16) uint32_t node; /* the sender */
};

/* Messages to each node are numbered, null messages among them. */
static void dispatch(struct conservative *self, struct message *message, uint32_t to)
{
	if (!self->channels.no_null_messages)
		message->serial = ++self->channels.outputs[to].sent;
	cluster_send(&self->cluster, message, to);
}

/* The message goes straight from the outbox, which has been checked and is no longer needed. */
void send_message(struct conservative *self, const struct event_call *call,
		  const struct message *message, uint32_t to)
{
	struct message *outgoing = (struct message *)message;
	outgoing->sent = call->at;
	outgoing->from = call->object;
	self->node.counters.remote_messages++;
	dispatch(self, outgoing, to);
}

/* Inits may send anywhere at any time, so nothing is promised until they are over. */
void send_null_messages(struct conservative *self)
{
	struct node *node = &self->node;
	struct channels *channels = &self->channels;
	if (self->events_since_promise)
		self->idle_rounds_left = IDLE_ROUNDS_MAX;
	if (!self->channels_known || self->cluster.gvt.time >= TIME_TERM || channels->advanced ||
	    !self->idle_rounds_left)
		return;

	const struct queued_message *first = queue_first(&node->queue);
	struct instant next = first ? first->message.at : NEVER;
	struct instant alarm = earlier_of(next, self->deferred_alarm);
	uint64_t due = renew_promises(channels, node->model, next, alarm);
	self->idle_rounds_left -= due != 0;
	self->events_since_promise = 0;
	EACH_PEER(peer, due) {
		struct null_message null = { { .at = channels->outputs[peer].promised,
					       .sent = NEVER,
					       .size = sizeof null - sizeof null.header,
					       .kind = MESSAGE_NULL },
					     node->id };
		node->counters.null_messages++;
		dispatch(self, &null.header, (uint32_t)peer);
	}
}

static void make_pending(struct conservative *self, const struct message *message)
{
	struct node *node = &self->node;
	struct channels *channels = &self->channels;
	uint32_t peer = channels->no_null_messages ? 0 : home_of(&node->homes, message->from);

	if (!before(later_of(channels->lower_bound, channels->inputs[peer].time), message->at))
		fatal("a message came for an instant that its channel's time had passed");
	struct queued_message *queued = node_needs(node, queued_copy(&node->pool, message));
	queued->message.serial = 0;
	node_push(node, queued);
	if (!channels->no_null_messages)
		note_message(channels, peer, message->serial, NULL);
}

bool receive_message(struct cluster *cluster, const struct message *message)
{
	struct conservative *self = conservative_of(cluster);
	if (message->kind == MESSAGE_NULL)
		note_message(&self->channels, ((const struct null_message *)message)->node,
			     message->serial, &message->at);
	else
		make_pending(self, message);
	return true;
}
