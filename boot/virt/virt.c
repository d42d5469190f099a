/* QEMU's virt machine. The shared memory lies above the node's own RAM and carries the boot
 * payload, the console and the memory links. The UART is the shared memory's doorbell, and the swap
 * is a virtio disk. Ethernet and serial links are virtio devices too, one for each dimension.
 */
#include "boot/virt/virt.h"

#include "drivers/gic.h"
#include "drivers/pl011.h"
#include "drivers/virtio/block.h"
#include "drivers/virtio/virtio.h"
#include "drivers/virtio/wire.h"
#include "kernel/abi/map.h"
#include "kernel/arm/board.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "net/reliable/cable.h"
#include "net/shm/shm.h"

#define GIC_DISTRIBUTOR 0x08000000U
#define GIC_INTERFACE 0x08010000U
#define UART 0x09000000U
#define UART_INTERRUPT 33U
#define VIRTIO 0x0a000000U
#define VIRTIO_SLOTS 32U
#define VIRTIO_SLOT_BYTES 0x200U
#define VIRTIO_INTERRUPT 48U

#define TLB_ENTRIES_AT_RESET 256U
#define TLB_ENTRIES_WANTED 16384U
#define NOWHERE 0x01000000U /* to GIC_DISTRIBUTOR: addresses that nothing else uses */

static struct virt_ticket ticket;
static struct cables cables;

struct board_ram board_ram(uint32_t boot_argument)
{
	(void)boot_argument;
	ticket = *(const struct virt_ticket *)VIRT_TICKET;
	return (struct board_ram){ .end = ticket.shm, .zeroed = true };
}

static void *map_device(uint32_t address, uint32_t bytes)
{
	memory_map(address, address, bytes, KERNEL_DEVICE);
	return (void *)(uintptr_t)address;
}

static void *attach_virtio(uint32_t slot)
{
	void *registers = (void *)(uintptr_t)(VIRTIO + slot * VIRTIO_SLOT_BYTES);
	gic_attach(VIRTIO_INTERRUPT + slot, virtio_acknowledge, registers);
	return registers;
}

static void ring_doorbell(uint32_t node)
{
	pl011_put(UART, (uint8_t)node);
}

static void hear_doorbell(void *unused)
{
	(void)unused;
	pl011_discard(UART);
}

const struct boot_payload *board_start(uint32_t *node)
{
	gic_join(map_device(GIC_DISTRIBUTOR, PAGE_BYTES), map_device(GIC_INTERFACE, PAGE_BYTES));
	gic_start();
	gic_attach(GIC_VIRTUAL_TIMER, cpu_tick, NULL);
	cpu_start_timer(READ_CP15(CNTFRQ));
	map_device(UART, PAGE_BYTES);
	pl011_start(UART, 0, 0);
	gic_attach(UART_INTERRUPT, hear_doorbell, NULL);

	struct shm *shm = memory_map_ram(ticket.shm, ticket.shm_bytes, KERNEL_DATA);
	const struct boot_payload *payload = shm_join(
		shm, ticket.node, (struct doorbell){ .ring = ring_doorbell, .wait = cpu_wait });

	map_device(VIRTIO, VIRTIO_SLOTS * VIRTIO_SLOT_BYTES);
	if (payload->settings.swap)
		virtio_block_open(attach_virtio(VIRT_DISK_SLOT));
	cables = (struct cables){ .settings = &payload->settings, .node = ticket.node };
	*node = ticket.node;
	return payload;
}

/* QEMU keeps a second TLB for user mode, which ldrt fills. That one is made a quarter as large. */
static void fill_tlbs(uint32_t pages)
{
	uint32_t word;
	for (uint32_t page = 0; page < pages; page++)
		__asm__ volatile("ldr %0, [%1]" : "=r"(word) : "r"(NOWHERE + page * PAGE_BYTES));
	for (uint32_t page = 0; page < pages / 4; page++)
		__asm__ volatile("ldrt %0, [%1]" : "=&r"(word) : "r"(NOWHERE + page * PAGE_BYTES));
}

/* QEMU resizes its TLB only when it is flushed, doubling it if it was nearly full. This kernel
 * never flushes, so it would keep the smallest size and miss on most objects. Filling and flushing
 * it a few times makes it large for good. */
void board_settle(void)
{
	const uint32_t pages = TLB_ENTRIES_WANTED / 2;
	for (uint32_t page = 0; page < pages; page++)
		memory_map(NOWHERE + page * PAGE_BYTES, VIRT_TICKET, PAGE_BYTES, MODEL_CONSTANTS);
	for (uint32_t entries = TLB_ENTRIES_AT_RESET; entries <= pages; entries *= 2) {
		fill_tlbs(entries * 3 / 4);
		if (entries == pages)
			memory_unmap(NOWHERE, pages * PAGE_BYTES);
		memory_flush();
	}
}

void board_serve_interrupts(void)
{
	gic_serve();
}

void board_tick(void)
{
	shm_beat();
}

void board_idle(void)
{
	shm_beat();
	cpu_wait(cables_linger(&cables));
}

void port_sleep(uint64_t deadline)
{
	deadline = cables_rest(&cables, deadline);
	if (!virtio_block_has_finished())
		shm_sleep(deadline);
}

void port_disk_start(struct transfer *transfer)
{
	virtio_block_start(transfer);
}

struct transfer *port_disk_finished(void)
{
	return virtio_block_finished();
}

bool port_fully_linked(void)
{
	return false;
}

struct link *port_link(uint32_t neighbour)
{
	if (cables.settings->link == LINK_MEMORY)
		return shm_link(neighbour);
	void *registers = attach_virtio(VIRT_WIRE_SLOT + cube_hop(ticket.node, neighbour));
	struct wire *wire = cables.settings->link == LINK_ETHERNET
				    ? virtio_ethernet_open(registers, ticket.node, neighbour)
				    : virtio_serial_open(registers);
	return cables_add(&cables, port_reserve(sizeof(struct cable)), wire, neighbour);
}

void port_report(const void *bytes, size_t size)
{
	shm_report(bytes, size);
}

void port_read_saved(void *bytes, size_t size)
{
	shm_read_restore(bytes, size);
}

uint32_t port_checkpoints_asked(void)
{
	return shm_checkpoints_asked();
}

bool port_interrupted(void)
{
	return shm_interrupted();
}
