/* Sends and receives hellos. A board's fault is believed only from the peer on the route to it.
 * Routes have no loops, so a report that is no longer true cannot keep itself alive.
 */
#include "boot/standalone/discovery.h"

#include <stdio.h>
#include <string.h>

#include "drivers/ethernet.h"
#include "net/cube.h"

#define HELLO_PERIOD (DISCOVERY_SECOND / 4)

_Static_assert(sizeof(struct hello) + CARD_BOARDS_MAX * FAULT_BYTES <= SEGMENT_MAX, "one frame");

uint32_t discovery_port_to(const struct discovery *discovery, uint32_t board)
{
	return discovery->switched ? board : cube_hop(discovery->board, board);
}

static void take_faults(struct neighbour *peer, const char *text, const char *end)
{
	for (uint32_t board = 0; board < CARD_BOARDS_MAX; board++) {
		const char *stop = text < end ? memchr(text, '\0', (size_t)(end - text)) : NULL;
		snprintf(peer->faults[board], FAULT_BYTES, "%s", stop ? text : "");
		text = stop ? stop + 1 : end;
	}
}

/* During a run, a newcomer is a second card with that number, unless the first has gone. */
static void meet_newcomer(struct discovery *discovery, uint32_t port, uint64_t now)
{
	char text[FAULT_BYTES];
	if (discovery_is_recent(discovery->peers[port].heard_at, now, HELLO_LIFETIME)) {
		discovery->peers[port].duplicate_at = now;
	} else if (discovery_uses(discovery, port)) {
		snprintf(text, sizeof text, "node %u: node %u was restarted during the run",
			 discovery_node(discovery, discovery->board),
			 discovery_node(discovery, discovery_board_at(discovery, port)));
		discovery_end(discovery, text);
	}
}

void discovery_receive(struct discovery *discovery, uint32_t port, const uint8_t *frame,
		       size_t size, uint64_t now)
{
	struct neighbour *peer = &discovery->peers[port];
	struct frame_head head;
	struct hello hello;
	const char *segment = (const char *)frame_parse(frame, size, &head);
	if (!segment)
		peer->noise_at = now;
	if (!segment || head.to != EVERY_NODE || head.size < sizeof hello)
		return;
	memcpy(&hello, segment, sizeof hello);
	hello.build[sizeof hello.build - 1] = '\0';
	if (hello.version != DISCOVERY_VERSION)
		strcpy(hello.build, "another release");
	if (hello.boot != peer->hello.boot) {
		if (discovery->hello.running) {
			meet_newcomer(discovery, port, now);
			return;
		}
		if (hello.boot == peer->earlier_boot) /* two boards are taking turns */
			peer->duplicate_at = now;
		peer->earlier_boot = peer->hello.boot;
	}
	peer->board = head.from / discovery->cores;
	peer->hello = hello;
	peer->heard_at = now;
	take_faults(peer, segment + sizeof hello, segment + head.size);
}

/* Returns whether every board is known to be free of fault. */
static bool collect_faults(struct discovery *discovery)
{
	uint16_t me = (uint16_t)(1U << discovery->board);
	bool ready = !*discovery->faults[discovery->board];
	discovery->hello.known = me;
	discovery->hello.failed &= me;
	for (uint32_t board = 0; board < discovery->boards; board++) {
		if (board == discovery->board)
			continue;
		const struct neighbour *peer =
			&discovery->peers[discovery_port_to(discovery, board)];
		uint16_t known = peer->good ? peer->hello.known & 1U << board : 0;
		memcpy(discovery->faults[board], peer->faults[board], FAULT_BYTES);
		if (!known)
			*discovery->faults[board] = '\0';
		discovery->hello.known |= known;
		discovery->hello.failed |= peer->hello.failed & known;
		ready &= known && !*discovery->faults[board];
	}
	return ready;
}

static void say_hello(struct discovery *discovery, uint64_t now)
{
	uint8_t segment[SEGMENT_MAX], frame[FRAME_MAX];
	struct frame_head head = { .from = (uint16_t)discovery_node(discovery, discovery->board),
				   .to = EVERY_NODE,
				   .size = sizeof discovery->hello };
	memcpy(segment, &discovery->hello, sizeof discovery->hello);
	for (uint32_t board = 0; board < CARD_BOARDS_MAX; board++) {
		size_t size = strlen(discovery->faults[board]) + 1;
		memcpy(segment + head.size, discovery->faults[board], size);
		head.size += (uint16_t)size;
	}
	uint64_t digest = digest_more(DIGEST_BASIS, segment, head.size);
	if (digest == discovery->said && now < discovery->say_at)
		return;
	discovery->said = digest;
	discovery->say_at = now + HELLO_PERIOD;
	for (uint32_t port = 0; port < DISCOVERY_UARTS && discovery->wires[port]; port++) {
		segment[offsetof(struct hello, port)] = (uint8_t)port;
		discovery->wires[port]->send(discovery->wires[port], frame,
					     frame_pack(frame, &head, segment));
	}
}

void discovery_poll(struct discovery *discovery, uint64_t now)
{
	char fault[FAULT_BYTES];
	discovery->hello.version = DISCOVERY_VERSION;
	for (uint32_t port = 0; port < discovery_ports(discovery) && !discovery->hello.running;
	     port++) {
		const struct neighbour *peer = &discovery->peers[port];
		discovery->hello.heard[port] =
			discovery_is_recent(peer->heard_at, now, HELLO_LIFETIME) ? peer->hello.boot
										 : 0;
	}
	discovery_diagnose(discovery, now, fault);
	if (!discovery->over)
		memcpy(discovery->faults[discovery->board], fault, sizeof fault);
	discovery->hello.running |= collect_faults(discovery);
	say_hello(discovery, now);
}

void discovery_end(struct discovery *discovery, const char *failure)
{
	if (discovery->over)
		return;
	discovery->over = true;
	discovery->hello.failed |= failure ? 1U << discovery->board : 0;
	snprintf(discovery->faults[discovery->board], FAULT_BYTES, "%s", failure ? failure : "");
}
