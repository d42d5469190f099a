/* What is wrong at a node's ports, in words. A mistake comes before an absence, since it often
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
	vsnprintf(text + strlen(text), TROUBLE_BYTES - strlen(text), format, values);
	va_end(values);
	return true;
}

static bool is_there(const struct roll *roll, const struct peer *peer, uint64_t now)
{
	return roll_is_recent(peer->heard_at, now,
			      roll->hello.running ? ROLL_SILENCE : ROLL_MEMORY);
}

static bool has_twin(const struct roll *roll, const struct peer *peer, uint64_t now)
{
	for (const struct peer *other = roll->peers; other < roll->peers + CARD_NODES_MAX; other++)
		if (is_there(roll, other, now) && other->node == peer->node &&
		    other->hello.boot != peer->hello.boot)
			return true;
	return peer->node == roll->node || roll_is_recent(peer->twin_at, now, ROLL_MEMORY);
}

static bool wrong_card(const struct roll *roll, unsigned port, uint64_t now, char *text)
{
	const struct peer *peer = &roll->peers[port];
	unsigned node = peer->node;
	if (node == roll->node && peer->hello.boot == roll->hello.boot)
		return roll->switched
			       ? add(text, "it hears itself: the switches are wired in a loop")
			       : add(text, "UART%u is wired to UART%u of this same board", port + 1,
				     peer->hello.port + 1U);
	if (strcmp(peer->hello.build, roll->hello.build) != 0)
		return add(text, "cards from different builds: node %u has %s, and this one %s",
			   node, peer->hello.build, roll->hello.build);
	if (has_twin(roll, peer, now))
		return add(text, "two cards have node number %u: change one's " CARD_TEXT_FILE,
			   node);
	return peer->hello.options != roll->hello.options &&
	       add(text,
		   "node %u has other options in its " CARD_TEXT_FILE
		   ": only node, memory and swap may differ",
		   node);
}

static bool wrong_cable(const struct roll *roll, unsigned port, char *text)
{
	const struct peer *peer = &roll->peers[port];
	unsigned node = peer->node, uart = port + 1, wanted = roll_node_at(roll, port);
	if (!roll_uses(roll, port))
		return add(text, "UART%u leads to node %u, but should have no cable: " CROSSED,
			   uart, node);
	if (node != wanted)
		return add(text, "UART%u leads to node %u, but should lead to node %u: " CROSSED,
			   uart, node, wanted);
	if (!roll->switched && peer->hello.port != port)
		return add(text, "UART%u leads to UART%u of node %u: a cable is crossed", uart,
			   peer->hello.port + 1U, node);
	if (peer->hello.heard[roll->switched ? roll->node : port] == roll->hello.boot)
		return false;
	if (peer->hello.running)
		return add(text, "node %u is still in an earlier run: restart it", node);
	return roll->switched ? add(text, "node %u does not hear this node", node)
			      : add(text, "node %u does not hear this node: check UART%u's TX wire",
				    node, uart);
}

static bool absences(const struct roll *roll, uint64_t now, char *text)
{
	const char *before = roll->hello.running ? "has lost touch with" : "waiting for";
	bool any = false;
	for (unsigned port = 0; port < roll_ports(roll); port++) {
		const struct peer *peer = &roll->peers[port];
		if (!roll_uses(roll, port) || is_there(roll, peer, now))
			continue;
		any = add(text, "%s node %u", any ? "," : before,
			  (unsigned)roll_node_at(roll, port));
		if (!roll->switched)
			add(text, " on UART%u", port + 1);
		if (roll_is_recent(peer->noise_at, now, ROLL_MEMORY))
			add(text, " (only noise: check baud and ground)");
	}
	if (any && roll->unplugged)
		add(text, ": Ethernet has no link, so check the cable and the switch");
	return any;
}

void roll_judge(struct roll *roll, uint64_t now, char trouble[TROUBLE_BYTES])
{
	char worst[TROUBLE_BYTES] = "";
	for (unsigned port = 0; port < roll_ports(roll); port++) {
		struct peer *peer = &roll->peers[port];
		char text[TROUBLE_BYTES] = "";
		bool there = is_there(roll, peer, now);
		bool card = there && wrong_card(roll, port, now, text);
		bool wrong = card || (there && wrong_cable(roll, port, text));
		if (!roll->hello.running)
			peer->good = there && !wrong;
		if (card || (wrong && !*worst))
			memcpy(worst, text, sizeof text);
	}
	memset(trouble, 0, TROUBLE_BYTES);
	if (*worst || absences(roll, now, worst))
		add(trouble, "node %u: %s", (unsigned)roll->node, worst);
}
