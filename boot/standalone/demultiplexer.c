/* Moves frames from the wires to the peers' queues. Until this node runs, frames for a run are
 * dropped: they may be from an earlier one, and if not, they will come again.
 */
#include "boot/standalone/demultiplexer.h"

#include <string.h>

#include "kernel/port.h"

static void dispatch_frame(struct demultiplexer *demultiplexer, uint32_t wire, const uint8_t *frame,
			   uint16_t size)
{
	struct discovery *discovery = &demultiplexer->discovery;
	struct frame_head head = { 0 };
	memcpy(&head, frame, size < sizeof head ? size : sizeof head);
	uint32_t port = discovery->switched ? head.from : wire;
	if (port >= CARD_NODES_MAX)
		return;
	struct peer_queue *queue = &demultiplexer->queues[port];
	if (head.to != discovery->node || !queue->demultiplexer) {
		discovery_receive(discovery, port, frame, size, port_clock());
	} else if (RING_BYTES - ring_held(&queue->frames) >= sizeof size + size) {
		ring_write(&queue->frames, &size, sizeof size);
		ring_write(&queue->frames, frame, size);
		discovery->peers[port].heard_at = port_clock();
	}
}

static void drain_wire(struct demultiplexer *demultiplexer, uint32_t number)
{
	struct wire *wire = demultiplexer->discovery.wires[number];
	uint8_t frame[BURST_MAX];
	for (size_t size; (size = wire->receive(wire, frame));)
		dispatch_frame(demultiplexer, number, frame, (uint16_t)size);
}

bool demultiplexer_poll(struct demultiplexer *demultiplexer)
{
	bool any = false;
	for (uint32_t number = 0;
	     number < DISCOVERY_UARTS && demultiplexer->discovery.wires[number]; number++)
		drain_wire(demultiplexer, number);
	for (struct peer_queue *queue = demultiplexer->queues;
	     queue < demultiplexer->queues + CARD_NODES_MAX; queue++)
		any |= ring_held(&queue->frames) != 0;
	return any;
}

static uint32_t wire_of(const struct peer_queue *queue)
{
	return queue->demultiplexer->discovery.switched ? 0 : queue->port;
}

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct peer_queue *queue = (struct peer_queue *)wire;
	struct wire *out = queue->demultiplexer->discovery.wires[wire_of(queue)];
	return out->send(out, bytes, size);
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct peer_queue *queue = (struct peer_queue *)wire;
	uint16_t size = 0;
	if (!ring_held(&queue->frames)) {
		drain_wire(queue->demultiplexer, wire_of(queue));
		queue->demultiplexer->housekeeping();
	}
	ring_read(&queue->frames, &size, sizeof size);
	return ring_read(&queue->frames, bytes, size);
}

struct wire *demultiplexer_wire(struct demultiplexer *demultiplexer, uint32_t neighbour)
{
	uint32_t port = discovery_port_to(&demultiplexer->discovery, neighbour);
	struct peer_queue *queue = &demultiplexer->queues[port];
	queue->wire = (struct wire){ .send = send, .receive = receive };
	queue->demultiplexer = demultiplexer;
	queue->port = port;
	return &queue->wire;
}
