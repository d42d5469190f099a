/* Sends and receives Ethernet frames by DMA. Each direction is a ring of descriptors, each with one
 * buffer that holds any frame. A descriptor and its buffer belong to the device from when
 * DEVICE_OWNS reaches RAM until the device clears it.
 */
#include "drivers/h3/emac.h"

#include <string.h>

#include "drivers/bus.h"
#include "drivers/ethernet.h"
#include "drivers/h3/chip.h"
#include "net/reliable/frame.h"

enum {
	MODE = H3_EMAC + 0x00,
	CONTROL = H3_EMAC + 0x04,
	INTERRUPT_STATUS = H3_EMAC + 0x08,
	INTERRUPT_ENABLE = H3_EMAC + 0x0c,
	TRANSMITTER = H3_EMAC + 0x10,
	TRANSMIT_DMA = H3_EMAC + 0x14,
	TRANSMIT_RING = H3_EMAC + 0x20,
	RECEIVER = H3_EMAC + 0x24,
	RECEIVE_DMA = H3_EMAC + 0x28,
	RECEIVE_RING = H3_EMAC + 0x34,
	ADDRESS_HIGH = H3_EMAC + 0x50,
	ADDRESS_LOW = H3_EMAC + 0x54,
};

#define MODE_FULL_DUPLEX 0x1U
#define MODE_10 0x8U
#define MODE_100 0xcU
#define SOFT_RESET 0x1U
#define BURSTS_OF_8 (8U << 24)
#define ON_RECEIVED 0x100U
#define ON_RING_FULL 0x200U
#define ENABLE 0x80000000U
#define DMA_WHOLE_FRAMES 0x40000002U /* on, and a frame moves only once it is all in the FIFO */
#define DMA_LOOK_AGAIN 0x80000000U

#define DEVICE_OWNS 0x80000000U
#define RECEIVE_ERRORS 0x400068dbU
#define RECEIVED_WHOLE 0x300U  /* the frame's first and last descriptor */
#define SEND_WHOLE 0x61000000U /* likewise, and chained */
#define CHECKSUM_BYTES 4U      /* counted in a received length */

#define SLOTS 256U /* each way: more than the windows of three links on each of four cores */
#define BUFFER_BYTES 2048U
#define BUFFER_USABLE 2044U /* the size has 11 bits */

struct slot {
	_Alignas(CACHE_LINE) struct descriptor {
		volatile uint32_t status;
		uint32_t size, buffer, next;
	} descriptor;
	_Alignas(CACHE_LINE) uint8_t buffer[BUFFER_BYTES];
};

static struct emac {
	uint32_t node, board_nodes; /* a board has the address of its first node */
	struct slot *in, *out;
	uint32_t next_in, next_out;
	bool has_overflowed;
	struct phy_link link;
} emac;

static bool device_owns(struct slot *slot)
{
	dma_invalidate(&slot->descriptor, sizeof slot->descriptor);
	return slot->descriptor.status & DEVICE_OWNS;
}

/* The size must reach RAM first: the device may read the descriptor at any moment. */
static void hand_over(struct slot *slot, uint32_t size)
{
	slot->descriptor.size = size;
	dma_clean(&slot->descriptor, sizeof slot->descriptor);
	slot->descriptor.status = DEVICE_OWNS;
	dma_clean(&slot->descriptor, sizeof slot->descriptor);
}

static bool has_room(struct wire *wire)
{
	(void)wire;
	return emac.link.megabits && !device_owns(&emac.out[emac.next_out]);
}

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct slot *slot = &emac.out[emac.next_out];
	if (!has_room(wire))
		return false;
	struct frame_head frame;
	memcpy(&frame, bytes, sizeof frame);
	uint32_t to = frame.to == EVERY_NODE ? EVERY_NODE : frame.to - frame.to % emac.board_nodes;
	struct ethernet_head head = ethernet_head(emac.node, to);
	memcpy(slot->buffer, &head, sizeof head);
	memcpy(slot->buffer + sizeof head, bytes, size);
	while (size < ETHERNET_PAYLOAD_MIN)
		slot->buffer[sizeof head + size++] = 0;
	dma_clean(slot->buffer, sizeof head + size);
	hand_over(slot, SEND_WHOLE | (uint32_t)(sizeof head + size));
	emac.next_out = (emac.next_out + 1) % SLOTS;
	bus_write(TRANSMIT_DMA, DMA_WHOLE_FRAMES | DMA_LOOK_AGAIN);
	return true;
}

/* Other machines may share the switch. */
static bool is_ours(const struct ethernet_head *head)
{
	struct ethernet_head mine = ethernet_head(0, emac.node), all = ethernet_head(0, EVERY_NODE);
	return !memcmp(head->type, mine.type, sizeof mine.type) &&
	       (!memcmp(head->to, mine.to, sizeof mine.to) ||
		!memcmp(head->to, all.to, sizeof all.to));
}

static size_t unpack(struct slot *slot, uint8_t bytes[BURST_MAX])
{
	const size_t head = sizeof(struct ethernet_head);
	uint32_t status = slot->descriptor.status, length = status >> 16 & 0x3fff;
	size_t size = length - head - CHECKSUM_BYTES;
	if ((status & (RECEIVE_ERRORS | RECEIVED_WHOLE)) != RECEIVED_WHOLE || size > FRAME_MAX)
		return 0;
	dma_invalidate(slot->buffer, length);
	if (!is_ours((const void *)slot->buffer))
		return 0;
	memcpy(bytes, slot->buffer + head, size);
	return size;
}

/* After a full ring, silicon goes on where it stopped, and QEMU from the ring's start. */
static bool has_arrival(void)
{
	if (emac.has_overflowed && !device_owns(&emac.in[0]) && device_owns(&emac.in[emac.next_in]))
		emac.next_in = 0;
	return !device_owns(&emac.in[emac.next_in]);
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	(void)wire;
	size_t size = 0;
	while (!size && has_arrival()) {
		size = unpack(&emac.in[emac.next_in], bytes);
		hand_over(&emac.in[emac.next_in], BUFFER_USABLE);
		emac.next_in = (emac.next_in + 1) % SLOTS;
		bus_write(RECEIVE_DMA, DMA_WHOLE_FRAMES | DMA_LOOK_AGAIN);
	}
	return size;
}

struct wire emac_wire = { .send = send, .receive = receive, .has_room = has_room };

void emac_acknowledge(void *unused)
{
	(void)unused;
	uint32_t status = bus_read(INTERRUPT_STATUS);
	emac.has_overflowed |= (status & ON_RING_FULL) != 0;
	bus_write(INTERRUPT_STATUS, status);
}

static struct slot *make_ring(uint32_t status, uint32_t size)
{
	struct slot *ring = port_reserve(SLOTS * sizeof *ring);
	for (uint32_t i = 0; i < SLOTS; i++)
		ring[i].descriptor = (struct descriptor){ status, size, dma_address(ring[i].buffer),
							  dma_address(&ring[(i + 1) % SLOTS]) };
	dma_clean(ring, SLOTS * sizeof *ring);
	return ring;
}

/* The address takes effect when its low half is written. Broadcasts pass the filter too. */
static void set_address(void)
{
	struct ethernet_head head = ethernet_head(emac.node, 0);
	uint32_t halves[2] = { 0 };
	memcpy(halves, head.from, sizeof head.from);
	bus_write(ADDRESS_HIGH, halves[1]);
	bus_write(ADDRESS_LOW, halves[0]);
}

const char *emac_start(uint32_t first_node, uint32_t board_nodes)
{
	emac = (struct emac){ .node = first_node,
			      .board_nodes = board_nodes,
			      .in = make_ring(DEVICE_OWNS, BUFFER_USABLE),
			      .out = make_ring(0, 0) };
	h3_power(UNIT_EMAC);
	phy_power();
	bus_write(CONTROL, SOFT_RESET);
	if (!bus_await_clear(CONTROL, SOFT_RESET, 500 * MILLISECONDS))
		return "the controller does not come out of reset";
	bus_write(CONTROL, BURSTS_OF_8);
	set_address();
	bus_write(RECEIVE_RING, dma_address(emac.in));
	bus_write(TRANSMIT_RING, dma_address(emac.out));
	bus_write(INTERRUPT_ENABLE, ON_RECEIVED | ON_RING_FULL);
	return phy_start();
}

struct phy_link emac_follow_link(void)
{
	struct phy_link link = phy_link();
	if (link.megabits &&
	    (link.megabits != emac.link.megabits || link.full_duplex != emac.link.full_duplex)) {
		bus_write(MODE, (link.megabits == 100 ? MODE_100 : MODE_10) |
					(link.full_duplex ? MODE_FULL_DUPLEX : 0));
		bus_write(RECEIVER, ENABLE);
		bus_write(TRANSMITTER, ENABLE);
		bus_write(RECEIVE_DMA, DMA_WHOLE_FRAMES);
		bus_write(TRANSMIT_DMA, DMA_WHOLE_FRAMES);
	}
	return emac.link = link;
}
