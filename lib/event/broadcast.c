/* tw_broadcast. The sender sends one message, to a relay. A relay passes on the upper half of its
 * range of members to another relay, again and again, and sends to the lowest few itself. It lives
 * where those do, and a group's members lie on the nodes in runs, so few messages cross to each
 * node.
 *
 * A relay is only an id: it has no state, and its events do not count. They take the later turns of
 * the sender's instant, which all come before any message of the sender's can arrive. The kernel
 * rolls them back as it does any events.
 */
#include <string.h>

#include "lib/event/event.h"

#define DIRECT_MAX 16U /* members to which a relay sends by itself */

/* The kernel names the relay as the sender. A MESSAGE_RELAYED holds this, then the model's bytes.
 */
struct origin {
	_Alignas(16) struct instant sent;
	tw_id from;
	uint32_t order, kind;
};

/* A MESSAGE_RELAY holds this, then the model's bytes. */
struct relay {
	struct instant arrival;
	tw_id first; /* of the members that it must reach */
	uint32_t count;
	struct origin origin;
};

_Static_assert(sizeof(struct relay) + sizeof(struct names) <= MESSAGE_SIZE_MAX - MESSAGE_MAX,
	       "the largest message can be relayed");

/* In tw_setup the members have no ranks yet, so any relay will do. */
static tw_id relay_for(tw_id first, uint32_t count)
{
	tw_id middle = first + (count < DIRECT_MAX ? count : DIRECT_MAX) / 2;
	if (!SECTION->call)
		return anchored_id(ANCHOR_FIRST_RANK);
	return anchored_id(tw__initial_anchor(topology_object(&tw__topology, middle), middle));
}

/* The instant of the next relay. Before time starts there are no turns, so the relays of a
 * broadcast from tw_setup or an initial object's init run after the last step of the time before it
 * arrives. */
static struct instant next_turn(struct instant arrival)
{
	const struct event_call *call = SECTION->call;
	if (call && call->at.time != TIME_INIT)
		return (struct instant){ call->at.time, call->at.order + 1 };
	/* The key just below zero's is that of minus zero, which is no time of its own. */
	uint64_t earlier = arrival.time - (arrival.time == time_key(0) ? 2 : 1);
	return (struct instant){ earlier, (STEPS_MAX + UINT64_C(1)) << 32 };
}

/* Returns where the model's bytes go. */
static void *send_to_relay(const struct relay *relay, int32_t selector, uint32_t size)
{
	struct instant at = next_turn(relay->arrival);
	struct relay *copy = tw__message(relay_for(relay->first, relay->count), at, MESSAGE_RELAY,
					 selector, sizeof *relay + size);
	memcpy(copy, relay, sizeof *relay);
	return copy + 1;
}

/* Only channels differ from one member to the next, and a send to oneself is exempt. */
static void check_promises(tw_id first, uint32_t count, tw_time at)
{
	uint32_t checked = SECTION->head.flags & PACKED_CONNECTED || count < 2 ? count : 2;
	for (uint32_t i = 0; i < checked; i++)
		tw__promised_arrival(first + i, at);
}

void tw_broadcast(tw_id group, tw_time at, int32_t selector, const void *data, size_t size)
{
	bool named = SECTION->head.flags & PACKED_NAMED;
	struct relay relay = {
		.arrival = tw__arrival_for("tw_broadcast", at),
		.first = member_id(group, 0),
		.count = group & ID_MEMBER ? 0 : tw_group_size(group),
		.origin = { .from = tw_me(),
			    .order = SECTION->fresh.sends,
			    .kind = named ? MESSAGE_NAMED : MESSAGE_EVENT },
	};
	if (!relay.count && !tw__is_empty_group(group))
		tw_fail("tw_broadcast to %s, which is not a group", tw__describe(group));
	tw__check_size("tw_broadcast message", size);
	check_promises(relay.first, relay.count, at);
	MARK_USE(TOPOLOGY_RELAYS);
	if (is_never(relay.arrival) || !relay.count)
		return;

	if (SECTION->call)
		relay.origin.sent = SECTION->call->at;
	char *bytes = send_to_relay(&relay, selector,
				    (uint32_t)(size + (named ? sizeof(struct names) : 0)));
	if (size)
		memcpy(bytes, data, size);
	if (named) {
		memset(bytes + size, 0, sizeof(struct names));
		memcpy(bytes + size + offsetof(struct names, from), SECTION->name, NAME_BYTES);
	}
}

static void pass_on(const struct message *message)
{
	const struct relay *received = message_data(message);
	struct relay upper = *received;
	uint32_t count = received->count, size = message->size - sizeof *received;

	while (count > DIRECT_MAX) {
		upper.count = count / 2;
		count -= upper.count;
		upper.first = received->first + count;
		memcpy(send_to_relay(&upper, message->selector, size), received + 1, size);
	}
	for (uint32_t i = 0; i < count; i++)
		copy_chunks(tw__message(received->first + i, received->arrival, MESSAGE_RELAYED,
					message->selector, sizeof(struct origin) + size),
			    &received->origin, sizeof(struct origin) + whole_chunks(size));
}

void tw__relay(const struct event_call *call)
{
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		pass_on(each);
}

void tw__unwrap_relayed(const struct message *relayed)
{
	const struct origin *origin = message_data(relayed);
	uint32_t size = relayed->size - sizeof *origin;
	struct message *message = tw__scratch(sizeof *message + size);

	*message = *relayed;
	message->sent = origin->sent;
	message->from = origin->from;
	message->order = origin->order;
	message->kind = origin->kind;
	message->size = size;
	if (size)
		copy_chunks(message + 1, origin + 1, whole_chunks(size));
}
