/* Sends and receives through a pair of virtqueues. Without optional features, a network card and a
 * console work alike: queue 0 receives and queue 1 transmits, one descriptor to a buffer. The
 * card's buffers start with two headers.
 */
#include "drivers/virtio/wire.h"

#include <string.h>

#include "drivers/ethernet.h"
#include "drivers/virtio/virtio.h"
#include "kernel/port.h"

#define BUFFERS 64U /* each way */
#define RECEIVE_QUEUE 0
#define TRANSMIT_QUEUE 1

struct headers {
	uint8_t virtio[12]; /* all zero: nothing is offloaded */
	struct ethernet_head ethernet;
};

struct virtio_wire {
	struct wire wire;
	struct headers headers;
	size_t header_size, payload_min;
	struct virtqueue receiving, transmitting;
	uint32_t idle_count, idle[BUFFERS]; /* transmit buffers that the device does not have */
	uint8_t in[BUFFERS][BURST_MAX], out[BUFFERS][BURST_MAX];
};

static bool transmit(struct wire *wire, const void *bytes, size_t size)
{
	struct virtio_wire *self = (struct virtio_wire *)wire;
	for (uint32_t unused; virtqueue_has_used(&self->transmitting);)
		self->idle[self->idle_count++] = virtqueue_take(&self->transmitting, &unused);
	if (!self->idle_count)
		return false;
	uint32_t index = self->idle[--self->idle_count];
	uint8_t *payload = self->out[index] + self->header_size;
	memcpy(self->out[index], &self->headers, self->header_size);
	memcpy(payload, bytes, size);
	while (size < self->payload_min)
		payload[size++] = 0;
	virtqueue_describe(&self->transmitting, index, self->out[index], self->header_size + size,
			   0);
	virtqueue_offer(&self->transmitting, index);
	virtqueue_announce(&self->transmitting);
	return true;
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct virtio_wire *self = (struct virtio_wire *)wire;
	while (virtqueue_has_used(&self->receiving)) {
		uint32_t used, index = virtqueue_take(&self->receiving, &used);
		size_t size = used > self->header_size ? used - self->header_size : 0;
		memcpy(bytes, self->in[index] + self->header_size, size);
		virtqueue_offer(&self->receiving, index);
		if (size)
			return size;
	}
	virtqueue_announce(&self->receiving);
	return 0;
}

static struct virtio_wire *open_wire(volatile uint32_t *registers, enum virtio_kind kind)
{
	struct virtio_wire *self = port_reserve(sizeof *self);
	self->wire.send = transmit;
	self->wire.receive = receive;
	virtio_open(registers, kind);
	virtio_add_queue(registers, RECEIVE_QUEUE, &self->receiving);
	virtio_add_queue(registers, TRANSMIT_QUEUE, &self->transmitting);
	self->transmitting.available.flags = AVAILABLE_NO_INTERRUPT;
	for (uint32_t i = 0; i < BUFFERS; i++) {
		self->idle[self->idle_count++] = i;
		virtqueue_describe(&self->receiving, i, self->in[i], BURST_MAX,
				   BUFFER_FOR_DEVICE_TO_WRITE);
		virtqueue_offer(&self->receiving, i);
	}
	virtio_start(registers);
	virtqueue_announce(&self->receiving);
	return self;
}

struct wire *virtio_ethernet_open(volatile uint32_t *registers, uint32_t me, uint32_t neighbour)
{
	struct virtio_wire *self = open_wire(registers, VIRTIO_NET);
	self->headers.ethernet = ethernet_head(me, neighbour);
	self->header_size = sizeof self->headers;
	self->payload_min = ETHERNET_PAYLOAD_MIN;
	return &self->wire;
}

struct wire *virtio_serial_open(volatile uint32_t *registers)
{
	struct virtio_wire *self = open_wire(registers, VIRTIO_CONSOLE);
	self->wire.is_stream = true;
	return &self->wire;
}
