/* A node's trouble is believed only from the peer on the route to it. Routes have no loops, so a
 * report that is no longer true cannot keep itself alive.
 */
#include "boot/standalone/discovery.h"

#include <stdio.h>
#include <string.h>

#include "drivers/ethernet.h"
#include "net/cube.h"

#define HELLO_PERIOD (ROLL_SECOND / 4)

_Static_assert(sizeof(struct hello) + CARD_NODES_MAX * TROUBLE_BYTES <= PIECE_MAX, "one frame");

uint32_t roll_port_to(const struct roll *roll, uint32_t node)
{
	return roll->switched ? node : cube_hop(roll->node, node);
}

static void take_troubles(struct peer *peer, const char *text, const char *end)
{
	for (uint32_t node = 0; node < CARD_NODES_MAX; node++) {
		const char *stop = text < end ? memchr(text, '\0', (size_t)(end - text)) : NULL;
		snprintf(peer->troubles[node], TROUBLE_BYTES, "%s", stop ? text : "");
		text = stop ? stop + 1 : end;
	}
}

/* During a run, a newcomer is a second card with that number, unless the first has gone. */
static void meet_stranger(struct roll *roll, uint32_t port, uint64_t now)
{
	char text[TROUBLE_BYTES];
	if (roll_is_recent(roll->peers[port].heard_at, now, ROLL_MEMORY)) {
		roll->peers[port].twin_at = now;
	} else if (roll_uses(roll, port)) {
		snprintf(text, sizeof text, "node %u: node %u was restarted during the run",
			 (unsigned)roll->node, (unsigned)roll_node_at(roll, port));
		roll_end(roll, text);
	}
}

void roll_hear(struct roll *roll, uint32_t port, const uint8_t *frame, size_t size, uint64_t now)
{
	struct peer *peer = &roll->peers[port];
	struct frame_head head;
	struct hello hello;
	const char *piece = (const char *)frame_parse(frame, size, &head);
	if (!piece)
		peer->noise_at = now;
	if (!piece || head.to != EVERY_NODE || head.size < sizeof hello)
		return;
	memcpy(&hello, piece, sizeof hello);
	hello.build[sizeof hello.build - 1] = '\0';
	if (hello.version != ROLL_VERSION)
		strcpy(hello.build, "another release");
	if (hello.boot != peer->hello.boot) {
		if (roll->hello.running) {
			meet_stranger(roll, port, now);
			return;
		}
		if (hello.boot == peer->earlier_boot) /* two boards are taking turns */
			peer->twin_at = now;
		peer->earlier_boot = peer->hello.boot;
	}
	peer->node = head.from;
	peer->hello = hello;
	peer->heard_at = now;
	take_troubles(peer, piece + sizeof hello, piece + head.size);
}

/* Returns whether every node is known to be free of trouble. */
static bool gather_troubles(struct roll *roll)
{
	uint16_t me = (uint16_t)(1U << roll->node);
	bool ready = !*roll->troubles[roll->node];
	roll->hello.known = me;
	roll->hello.failed &= me;
	for (uint32_t node = 0; node < roll->nodes; node++) {
		if (node == roll->node)
			continue;
		const struct peer *peer = &roll->peers[roll_port_to(roll, node)];
		uint16_t known = peer->good ? peer->hello.known & 1U << node : 0;
		memcpy(roll->troubles[node], peer->troubles[node], TROUBLE_BYTES);
		if (!known)
			*roll->troubles[node] = '\0';
		roll->hello.known |= known;
		roll->hello.failed |= peer->hello.failed & known;
		ready &= known && !*roll->troubles[node];
	}
	return ready;
}

static void say_hello(struct roll *roll, uint64_t now)
{
	uint8_t piece[PIECE_MAX], frame[FRAME_MAX];
	struct frame_head head = { .from = (uint16_t)roll->node,
				   .to = EVERY_NODE,
				   .size = sizeof roll->hello };
	memcpy(piece, &roll->hello, sizeof roll->hello);
	for (uint32_t node = 0; node < CARD_NODES_MAX; node++) {
		size_t size = strlen(roll->troubles[node]) + 1;
		memcpy(piece + head.size, roll->troubles[node], size);
		head.size += (uint16_t)size;
	}
	uint64_t digest = digest_more(DIGEST_BASIS, piece, head.size);
	if (digest == roll->said && now < roll->say_at)
		return;
	roll->said = digest;
	roll->say_at = now + HELLO_PERIOD;
	for (uint32_t port = 0; port < ROLL_UARTS && roll->wires[port]; port++) {
		piece[offsetof(struct hello, port)] = (uint8_t)port;
		roll->wires[port]->send(roll->wires[port], frame, frame_pack(frame, &head, piece));
	}
}

void roll_call(struct roll *roll, uint64_t now)
{
	char trouble[TROUBLE_BYTES];
	roll->hello.version = ROLL_VERSION;
	for (uint32_t port = 0; port < roll_ports(roll) && !roll->hello.running; port++) {
		const struct peer *peer = &roll->peers[port];
		roll->hello.heard[port] =
			roll_is_recent(peer->heard_at, now, ROLL_MEMORY) ? peer->hello.boot : 0;
	}
	roll_judge(roll, now, trouble);
	if (!roll->over)
		memcpy(roll->troubles[roll->node], trouble, sizeof trouble);
	roll->hello.running |= gather_troubles(roll);
	say_hello(roll, now);
}

void roll_end(struct roll *roll, const char *failure)
{
	if (roll->over)
		return;
	roll->over = true;
	roll->hello.failed |= failure ? 1U << roll->node : 0;
	snprintf(roll->troubles[roll->node], TROUBLE_BYTES, "%s", failure ? failure : "");
}
