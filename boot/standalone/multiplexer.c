/* Moves frames between the wires and the cores' queues.
 *
 * A queue to a slow wire holds one frame, and the cores take turns. So a core's backlog stays in
 * its router, where antimessages can overtake it, and one core's backlog does not hold up
 * another's.
 */
#include "boot/standalone/multiplexer.h"

#include <string.h>

#include "kernel/port.h"

#define FAST_QUEUE_BYTES (4 * FRAME_MAX) /* a queue to a fast wire takes frames up to here */

static bool put_frame(struct ring *ring, const void *bytes, size_t size)
{
	struct {
		uint16_t size;
		uint8_t bytes[BURST_MAX];
	} record;
	if (RING_BYTES - ring_held(ring) < sizeof record.size + size)
		return false;
	record.size = (uint16_t)size;
	memcpy(record.bytes, bytes, size);
	return ring_write(ring, &record, sizeof record.size + size);
}

static size_t take_frame(struct ring *ring, uint8_t bytes[BURST_MAX])
{
	uint16_t size = 0;
	ring_read(ring, &size, sizeof size);
	return ring_read(ring, bytes, size);
}

/* The owner of the wires */

/* Until this board runs, frames for a run are dropped: they may be from an earlier one, and if not,
 * they will come again. */
static void dispatch(struct multiplexer *self, uint32_t wire, const uint8_t *frame, size_t size)
{
	struct discovery *discovery = &self->discovery;
	struct frame_head head = { 0 };
	memcpy(&head, frame, size < sizeof head ? size : sizeof head);
	uint32_t port = discovery->switched ? head.from / discovery->cores : wire;
	uint32_t core = head.to - discovery_node(discovery, discovery->board);
	if (port >= CARD_BOARDS_MAX)
		return;
	if (core >= discovery->cores || !discovery->hello.running) {
		discovery_receive(discovery, port, frame, size, port_clock());
	} else if (put_frame(&self->queues[core][discovery_board_at(discovery, port)].in, frame,
			     size)) {
		discovery->peers[port].heard_at = port_clock();
		self->wake(core);
	}
}

/* Sends one frame from each core in turn, until the wire is full or no core has another. */
static void send_to(struct multiplexer *self, uint32_t board)
{
	const struct discovery *discovery = &self->discovery;
	struct wire *wire =
		discovery->wires[discovery->switched ? 0 : discovery_port_to(discovery, board)];
	uint8_t frame[BURST_MAX];
	for (uint32_t idle = 0; wire && idle < discovery->cores;) {
		uint32_t core = self->turns[board];
		struct ring *out = &self->queues[core][board].out;
		if (!ring_held(out)) {
			idle++;
		} else if (wire_has_room(wire)) {
			wire->send(wire, frame, take_frame(out, frame));
			self->wake(core);
			idle = 0;
		} else {
			return;
		}
		self->turns[board] = (core + 1) % discovery->cores;
	}
}

void multiplexer_poll(struct multiplexer *self)
{
	const struct discovery *discovery = &self->discovery;
	uint8_t frame[BURST_MAX];
	for (uint32_t number = 0; number < DISCOVERY_UARTS && discovery->wires[number]; number++) {
		struct wire *wire = discovery->wires[number];
		for (size_t size; (size = wire->receive(wire, frame));)
			dispatch(self, number, frame, size);
	}
	for (uint32_t board = 0; board < discovery->boards; board++)
		if (discovery_is_wired_to(discovery, board))
			send_to(self, board);
}

/* Each core */

static bool queue_has_room(const struct queue_wire *self)
{
	return ring_held(&self->queues->out) <= (self->wire.byte_time ? 0 : FAST_QUEUE_BYTES);
}

static bool has_room(struct wire *wire)
{
	struct queue_wire *self = (struct queue_wire *)wire;
	self->refused = !queue_has_room(self);
	return !self->refused;
}

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct queue_wire *self = (struct queue_wire *)wire;
	if (!has_room(wire))
		return false;
	put_frame(&self->queues->out, bytes, size);
	self->after_send();
	return true;
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct queue_wire *self = (struct queue_wire *)wire;
	if (self->when_empty && !ring_held(&self->queues->in))
		self->when_empty();
	return take_frame(&self->queues->in, bytes);
}

void queue_wire_start(struct queue_wire *zeroed, struct frame_queues *queues, uint32_t byte_time)
{
	zeroed->wire = (struct wire){
		.send = send, .receive = receive, .has_room = has_room, .byte_time = byte_time
	};
	zeroed->queues = queues;
}

bool queue_wire_has_news(struct queue_wire *self)
{
	return ring_held(&self->queues->in) || (self->refused && has_room(&self->wire));
}
