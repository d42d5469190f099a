/* Virtio 1 over memory-mapped registers, with split queues: what its devices have in common.
 * Devices see the kernel's addresses, and are coherent with its caches.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define VIRTQUEUE_SIZE 128U

enum virtio_kind {
	VIRTIO_NET = 1,
	VIRTIO_BLOCK = 2,
	VIRTIO_CONSOLE = 3
};

#define BUFFER_CONTINUES 1U /* in the next descriptor */
#define BUFFER_FOR_DEVICE_TO_WRITE 2U
#define AVAILABLE_NO_INTERRUPT 1U

struct virtqueue {
	/* Shared with the device. */
	_Alignas(16) struct {
		uint64_t address;
		uint32_t size;
		uint16_t flags, next;
	} descriptors[VIRTQUEUE_SIZE];
	volatile struct {
		uint16_t flags, count, ring[VIRTQUEUE_SIZE], unused;
	} available;
	volatile struct {
		uint16_t flags, count;
		struct {
			uint32_t head, size;
		} ring[VIRTQUEUE_SIZE];
		uint16_t unused;
	} used;

	/* The driver's own. */
	volatile uint32_t *registers;
	uint16_t number;    /* among the device's queues */
	uint16_t taken;     /* how many used chains the driver has taken back */
	uint16_t announced; /* available.count at the last call of virtqueue_announce */
};

/* Start a device with these three, in this order. It uses no optional feature. */
void virtio_open(volatile uint32_t *registers, enum virtio_kind kind);
void virtio_add_queue(volatile uint32_t *registers, uint16_t number, struct virtqueue *zeroed);
void virtio_start(volatile uint32_t *registers);

void virtio_acknowledge(void *registers); /* the interrupt handler */

/* Fills in one descriptor. With BUFFER_CONTINUES, its chain goes on at the next index. */
void virtqueue_describe(struct virtqueue *queue, uint32_t index, const volatile void *buffer,
			uint32_t size, uint16_t flags);
/* Gives the device the chain of descriptors that starts at head. */
void virtqueue_offer(struct virtqueue *queue, uint32_t head);
/* Notifies the device, if anything has been offered since the last call and the device has not
 * asked to go without. */
void virtqueue_announce(struct virtqueue *queue);

static inline bool virtqueue_has_used(const struct virtqueue *queue)
{
	return queue->used.count != queue->taken;
}

/* The head of the next chain that the device has used, and how many bytes it wrote there. */
uint32_t virtqueue_take(struct virtqueue *queue, uint32_t *size);
