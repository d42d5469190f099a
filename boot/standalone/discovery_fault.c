/* What is wrong at a board's ports, in words. A mistake comes before an absence, since it often
 * causes one.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boot/standalone/discovery.h"

#define CROSSED "a cable is crossed, or a card is in the wrong board"

/* Each adds to a text, and returns true. */
__attribute__((format(printf, 2, 3))) static bool add(char *text, const char *format, ...)
{
	va_list values;
	va_start(values, format);
	vsnprintf(text + strlen(text), FAULT_BYTES - strlen(text), format, values);
	va_end(values);
	return true;
}

static bool is_there(const struct discovery *discovery, const struct neighbour *peer, uint64_t now)
{
	return discovery_is_recent(peer->heard_at, now,
				   discovery->hello.running ? HELLO_LIFETIME_RUNNING
							    : HELLO_LIFETIME);
}

static bool has_duplicate(const struct discovery *discovery, const struct neighbour *peer,
			  uint64_t now)
{
	for (const struct neighbour *other = discovery->peers;
	     other < discovery->peers + CARD_BOARDS_MAX; other++)
		if (is_there(discovery, other, now) && other->board == peer->board &&
		    other->hello.boot != peer->hello.boot)
			return true;
	return peer->board == discovery->board ||
	       discovery_is_recent(peer->duplicate_at, now, HELLO_LIFETIME);
}

static bool wrong_card(const struct discovery *discovery, unsigned port, uint64_t now, char *text)
{
	const struct neighbour *peer = &discovery->peers[port];
	unsigned node = discovery_node(discovery, peer->board);
	if (peer->board == discovery->board && peer->hello.boot == discovery->hello.boot)
		return discovery->switched
			       ? add(text, "it hears itself: the switches are wired in a loop")
			       : add(text, "UART%u is wired to UART%u of this same board", port + 1,
				     peer->hello.port + 1U);
	if (strcmp(peer->hello.build, discovery->hello.build) != 0)
		return add(text, "cards from different builds: node %u has %s, and this one %s",
			   node, peer->hello.build, discovery->hello.build);
	if (has_duplicate(discovery, peer, now))
		return add(text, "two cards have node number %u: change one's " CARD_TEXT_FILE,
			   node);
	return peer->hello.options != discovery->hello.options &&
	       add(text,
		   "node %u has other options in its " CARD_TEXT_FILE
		   ": only node, memory and swap may differ",
		   node);
}

static bool wrong_cable(const struct discovery *discovery, unsigned port, char *text)
{
	const struct neighbour *peer = &discovery->peers[port];
	unsigned node = discovery_node(discovery, peer->board), uart = port + 1;
	unsigned wanted = discovery_node(discovery, discovery_board_at(discovery, port));
	if (!discovery_uses(discovery, port))
		return add(text, "UART%u leads to node %u, but should have no cable: " CROSSED,
			   uart, node);
	if (node != wanted)
		return add(text, "UART%u leads to node %u, but should lead to node %u: " CROSSED,
			   uart, node, wanted);
	if (!discovery->switched && peer->hello.port != port)
		return add(text, "UART%u leads to UART%u of node %u: a cable is crossed", uart,
			   peer->hello.port + 1U, node);
	if (peer->hello.heard[discovery->switched ? discovery->board : port] ==
	    discovery->hello.boot)
		return false;
	if (peer->hello.running)
		return add(text, "node %u is still in an earlier run: restart it", node);
	return discovery->switched
		       ? add(text, "node %u does not hear this node", node)
		       : add(text, "node %u does not hear this node: check UART%u's TX wire", node,
			     uart);
}

static bool absences(const struct discovery *discovery, uint64_t now, char *text)
{
	const char *before = discovery->hello.running ? "has lost touch with" : "waiting for";
	bool any = false;
	for (unsigned port = 0; port < discovery_ports(discovery); port++) {
		const struct neighbour *peer = &discovery->peers[port];
		if (!discovery_uses(discovery, port) || is_there(discovery, peer, now))
			continue;
		any = add(text, "%s node %u", any ? "," : before,
			  discovery_node(discovery, discovery_board_at(discovery, port)));
		if (!discovery->switched)
			add(text, " on UART%u", port + 1);
		if (discovery_is_recent(peer->noise_at, now, HELLO_LIFETIME))
			add(text, " (only noise: check baud and ground)");
	}
	if (any && discovery->unplugged)
		add(text, ": Ethernet has no link, so check the cable and the switch");
	return any;
}

void discovery_diagnose(struct discovery *discovery, uint64_t now, char fault[FAULT_BYTES])
{
	char worst[FAULT_BYTES] = "";
	for (unsigned port = 0; port < discovery_ports(discovery); port++) {
		struct neighbour *peer = &discovery->peers[port];
		char text[FAULT_BYTES] = "";
		bool there = is_there(discovery, peer, now);
		bool card = there && wrong_card(discovery, port, now, text);
		bool wrong = card || (there && wrong_cable(discovery, port, text));
		if (!discovery->hello.running)
			peer->good = there && !wrong;
		if (card || (wrong && !*worst))
			memcpy(worst, text, sizeof text);
	}
	memset(fault, 0, FAULT_BYTES);
	if (*worst || absences(discovery, now, worst))
		add(fault, "node %u: %s", discovery_node(discovery, discovery->board), worst);
}
