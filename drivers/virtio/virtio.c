/* Starts a virtio device, and passes buffers to and from it. The order of the steps and the
 * barriers are those of the virtio specification, sections 2.7 (split queues), 3.1 (initialization)
 * and 4.2 (memory-mapped registers).
 */
#include "drivers/virtio/virtio.h"

#include <stdatomic.h>

#include "kernel/port.h"

/* Registers, as indices of words. An address takes two, the low half first. */
enum {
	MAGIC = 0,
	VERSION = 0x04 / 4,
	KIND = 0x08 / 4,
	DEVICE_FEATURES = 0x10 / 4,
	DEVICE_FEATURES_SELECT = 0x14 / 4,
	DRIVER_FEATURES = 0x20 / 4,
	DRIVER_FEATURES_SELECT = 0x24 / 4,
	QUEUE_SELECT = 0x30 / 4,
	QUEUE_SIZE_MAX = 0x34 / 4,
	QUEUE_SIZE = 0x38 / 4,
	QUEUE_READY = 0x44 / 4,
	QUEUE_NOTIFY = 0x50 / 4,
	INTERRUPT_STATUS = 0x60 / 4,
	INTERRUPT_ACKNOWLEDGE = 0x64 / 4,
	STATUS = 0x70 / 4,
	QUEUE_DESCRIPTORS = 0x80 / 4,
	QUEUE_AVAILABLE = 0x90 / 4,
	QUEUE_USED = 0xa0 / 4,
};

#define MAGIC_VALUE 0x74726976U /* "virt" */
#define STATUS_NOTICED 1U
#define STATUS_DRIVER 2U
#define STATUS_RUNNING 4U
#define STATUS_FEATURES_OK 8U
#define FEATURE_VERSION_1 1U /* in the second word */
#define USED_NO_NOTIFY 1U

void virtio_open(volatile uint32_t *registers, enum virtio_kind kind)
{
	if (registers[MAGIC] != MAGIC_VALUE || registers[VERSION] != 2 || registers[KIND] != kind)
		fatal("there is no virtio 1 device of kind %d at %p", kind, (void *)registers);
	registers[STATUS] = 0;
	while (registers[STATUS])
		continue;
	registers[STATUS] = STATUS_NOTICED;
	registers[STATUS] |= STATUS_DRIVER;
	registers[DEVICE_FEATURES_SELECT] = 1;
	uint32_t features = registers[DEVICE_FEATURES] & FEATURE_VERSION_1;
	registers[DRIVER_FEATURES_SELECT] = 0;
	registers[DRIVER_FEATURES] = 0;
	registers[DRIVER_FEATURES_SELECT] = 1;
	registers[DRIVER_FEATURES] = features;
	registers[STATUS] |= STATUS_FEATURES_OK;
	if (!features || !(registers[STATUS] & STATUS_FEATURES_OK))
		fatal("the virtio device at %p refuses version 1", (void *)registers);
}

static void set_address(volatile uint32_t *pair, const volatile void *address)
{
	pair[0] = (uint32_t)(uintptr_t)address;
	pair[1] = 0;
}

void virtio_add_queue(volatile uint32_t *registers, uint16_t number, struct virtqueue *zeroed)
{
	zeroed->registers = registers;
	zeroed->number = number;
	registers[QUEUE_SELECT] = number;
	if (registers[QUEUE_READY] || registers[QUEUE_SIZE_MAX] < VIRTQUEUE_SIZE)
		fatal("the virtio device at %p cannot set up queue %d", (void *)registers, number);
	registers[QUEUE_SIZE] = VIRTQUEUE_SIZE;
	set_address(&registers[QUEUE_DESCRIPTORS], zeroed->descriptors);
	set_address(&registers[QUEUE_AVAILABLE], &zeroed->available);
	set_address(&registers[QUEUE_USED], &zeroed->used);
	atomic_thread_fence(memory_order_seq_cst);
	registers[QUEUE_READY] = 1;
}

void virtio_start(volatile uint32_t *registers)
{
	registers[STATUS] |= STATUS_RUNNING;
}

void virtio_acknowledge(void *device)
{
	volatile uint32_t *registers = device;
	registers[INTERRUPT_ACKNOWLEDGE] = registers[INTERRUPT_STATUS];
}

void virtqueue_describe(struct virtqueue *queue, uint32_t index, const volatile void *buffer,
			uint32_t size, uint16_t flags)
{
	queue->descriptors[index].address = (uintptr_t)buffer;
	queue->descriptors[index].size = size;
	queue->descriptors[index].flags = flags;
	queue->descriptors[index].next = (uint16_t)(index + 1);
}

void virtqueue_offer(struct virtqueue *queue, uint32_t head)
{
	queue->available.ring[queue->available.count % VIRTQUEUE_SIZE] = (uint16_t)head;
	atomic_thread_fence(memory_order_release);
	queue->available.count++;
}

void virtqueue_announce(struct virtqueue *queue)
{
	if (queue->announced == queue->available.count)
		return;
	queue->announced = queue->available.count;
	atomic_thread_fence(memory_order_seq_cst);
	if (!(queue->used.flags & USED_NO_NOTIFY))
		queue->registers[QUEUE_NOTIFY] = queue->number;
}

uint32_t virtqueue_take(struct virtqueue *queue, uint32_t *size)
{
	atomic_thread_fence(memory_order_acquire);
	uint32_t slot = queue->taken++ % VIRTQUEUE_SIZE;
	*size = queue->used.ring[slot].size;
	return queue->used.ring[slot].head;
}
