/* Reads and writes pages through one virtqueue. Each request owns three descriptors in a row: its
 * head, the frame, and the status byte. */
#include "drivers/virtio/block.h"

#include "drivers/virtio/virtio.h"
#include "kernel/abi/map.h"

#define SECTOR_BYTES 512U
#define REQUEST_READ 0U
#define REQUEST_WRITE 1U
#define STATUS_OK 0U
#define STATUS_UNSET 0xffU
#define PARTS 3U

_Static_assert(VIRTQUEUE_SIZE >= PARTS * TRANSFERS_MAX, "every request has its descriptors");

static struct request {
	struct {
		uint32_t kind, reserved;
		uint64_t sector;
	} head;
	volatile uint8_t status;
	struct transfer *transfer; /* NULL while the request is free */
} requests[TRANSFERS_MAX];

static struct virtqueue queue;

void virtio_block_open(volatile uint32_t *registers)
{
	virtio_open(registers, VIRTIO_BLOCK);
	virtio_add_queue(registers, 0, &queue);
	virtio_start(registers);
}

void virtio_block_start(struct transfer *transfer)
{
	uint32_t index = 0;
	while (index < TRANSFERS_MAX && requests[index].transfer)
		index++;
	if (index == TRANSFERS_MAX || !queue.registers)
		panic("the disk cannot take another transfer");
	struct request *request = &requests[index];
	*request = (struct request){
		.head.kind = transfer->write ? REQUEST_WRITE : REQUEST_READ,
		.head.sector = (uint64_t)transfer->block * (PAGE_BYTES / SECTOR_BYTES),
		.status = STATUS_UNSET,
		.transfer = transfer,
	};
	uint32_t first = index * PARTS;
	virtqueue_describe(&queue, first, &request->head, sizeof request->head, BUFFER_CONTINUES);
	virtqueue_describe(&queue, first + 1, transfer->frame, PAGE_BYTES,
			   BUFFER_CONTINUES | (transfer->write ? 0 : BUFFER_FOR_DEVICE_TO_WRITE));
	virtqueue_describe(&queue, first + 2, &request->status, 1, BUFFER_FOR_DEVICE_TO_WRITE);
	virtqueue_offer(&queue, first);
	virtqueue_announce(&queue);
}

bool virtio_block_has_finished(void)
{
	return virtqueue_has_used(&queue);
}

struct transfer *virtio_block_finished(void)
{
	if (!virtqueue_has_used(&queue))
		return NULL;
	uint32_t size;
	struct request *request = &requests[virtqueue_take(&queue, &size) / PARTS];
	struct transfer *transfer = request->transfer;
	request->transfer = NULL;
	transfer->error = request->status == STATUS_OK
				  ? NULL
				  : "input/output error (the disk that holds the swap may be full)";
	return transfer;
}
