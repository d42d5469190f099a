/* Ethernet and serial wires, emulated over a port's own link: the carrier. That is a stream of
 * bytes already, so a serial wire passes bytes straight through. An Ethernet wire puts each frame's
 * size before it.
 */
#include "sim/ports/wires.h"

#include <string.h>

#include "kernel/port.h"

typedef uint16_t frame_size;

struct host_wire {
	struct wire wire;
	struct link *carrier;
	size_t written, to_write; /* bytes of out */
	size_t gathered;          /* bytes of in */
	uint8_t out[BURST_MAX], in[sizeof(frame_size) + FRAME_MAX];
};

/* Returns whether the carrier has taken all of the last send. */
static bool flush(struct host_wire *self)
{
	if (self->written < self->to_write)
		self->written += self->carrier->write(self->carrier, self->out + self->written,
						      self->to_write - self->written);
	return self->written == self->to_write;
}

static bool send_bytes(struct wire *wire, const void *bytes, size_t size)
{
	struct host_wire *self = (struct host_wire *)wire;
	if (!flush(self))
		return false;
	size_t prefix = wire->is_stream ? 0 : sizeof(frame_size);
	memcpy(self->out, &(frame_size){ (frame_size)size }, prefix);
	memcpy(self->out + prefix, bytes, size);
	self->written = 0;
	self->to_write = prefix + size;
	flush(self);
	return true;
}

static bool gather(struct host_wire *self, size_t wanted)
{
	if (self->gathered < wanted)
		self->gathered += self->carrier->read(self->carrier, self->in + self->gathered,
						      wanted - self->gathered);
	return self->gathered >= wanted;
}

static size_t receive_bytes(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct host_wire *self = (struct host_wire *)wire;
	flush(self);
	if (wire->is_stream)
		return self->carrier->read(self->carrier, bytes, BURST_MAX);
	frame_size size;
	if (!gather(self, sizeof size))
		return 0;
	memcpy(&size, self->in, sizeof size);
	if (!gather(self, sizeof size + size))
		return 0;
	memcpy(bytes, self->in + sizeof size, size);
	self->gathered = 0;
	return size;
}

struct link *wires_wrap(struct cables *cables, struct link *carrier, uint32_t neighbour)
{
	if (cables->settings->link == LINK_MEMORY)
		return carrier;
	struct host_wire *self = port_reserve(sizeof *self);
	self->wire = (struct wire){
		.send = send_bytes,
		.receive = receive_bytes,
		.is_stream = cables->settings->link == LINK_SERIAL,
	};
	self->carrier = carrier;
	return cables_add(cables, port_reserve(sizeof(struct cable)), &self->wire, neighbour);
}
