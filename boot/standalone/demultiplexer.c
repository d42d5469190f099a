/* Until this node runs, frames for a run are dropped: they may be from an earlier one, and if not,
 * they will come again.
 */
#include "boot/standalone/demultiplexer.h"

#include <string.h>

#include "kernel/port.h"

static void sort_frame(struct patch *patch, uint32_t wire, const uint8_t *frame, uint16_t size)
{
	struct roll *roll = &patch->roll;
	struct frame_head head = { 0 };
	memcpy(&head, frame, size < sizeof head ? size : sizeof head);
	uint32_t port = roll->switched ? head.from : wire;
	if (port >= CARD_NODES_MAX)
		return;
	struct jack *jack = &patch->jacks[port];
	if (head.to != roll->node || !jack->patch) {
		roll_hear(roll, port, frame, size, port_clock());
	} else if (RING_BYTES - ring_held(&jack->frames) >= sizeof size + size) {
		ring_write(&jack->frames, &size, sizeof size);
		ring_write(&jack->frames, frame, size);
		roll->peers[port].heard_at = port_clock();
	}
}

static void sort_wire(struct patch *patch, uint32_t number)
{
	struct wire *wire = patch->roll.wires[number];
	uint8_t frame[BURST_MAX];
	for (size_t size; (size = wire->receive(wire, frame));)
		sort_frame(patch, number, frame, (uint16_t)size);
}

bool patch_sort(struct patch *patch)
{
	bool any = false;
	for (uint32_t number = 0; number < ROLL_UARTS && patch->roll.wires[number]; number++)
		sort_wire(patch, number);
	for (struct jack *jack = patch->jacks; jack < patch->jacks + CARD_NODES_MAX; jack++)
		any |= ring_held(&jack->frames) != 0;
	return any;
}

static uint32_t wire_of(const struct jack *jack)
{
	return jack->patch->roll.switched ? 0 : jack->port;
}

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct jack *jack = (struct jack *)wire;
	struct wire *out = jack->patch->roll.wires[wire_of(jack)];
	return out->send(out, bytes, size);
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct jack *jack = (struct jack *)wire;
	uint16_t size = 0;
	if (!ring_held(&jack->frames)) {
		sort_wire(jack->patch, wire_of(jack));
		jack->patch->chores();
	}
	ring_read(&jack->frames, &size, sizeof size);
	return ring_read(&jack->frames, bytes, size);
}

struct wire *patch_wire(struct patch *patch, uint32_t neighbour)
{
	uint32_t port = roll_port_to(&patch->roll, neighbour);
	struct jack *jack = &patch->jacks[port];
	jack->wire = (struct wire){ .send = send, .receive = receive };
	jack->patch = patch;
	jack->port = port;
	return &jack->wire;
}
