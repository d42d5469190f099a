/* Every core, core 0 too, passes its pages through its queue in shared memory. Copying a page costs
 * little beside the card's time, and no core ever touches another's RAM.
 */
#include "boot/cores/disk.h"

#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/cores.h"

_Static_assert(SD_SWAP_QUEUE >= CARD_CORES_MAX * TRANSFERS_MAX, "the card takes every request");

/* The server, on core 0 */

struct sd_swap card_swap;

static struct transfer served[CARD_CORES_MAX][TRANSFERS_MAX];
static uint32_t served_count[CARD_CORES_MAX];

const char *disk_open(void)
{
	return sd_swap_open(&card_swap);
}

uint64_t disk_share(void)
{
	return (uint64_t)(card_swap.blocks / this_core.count) * PAGE_BYTES;
}

static void start_requests(uint32_t core)
{
	struct disk_queue *queue = &this_core.shared->disk_queues[core];
	uint32_t share = card_swap.blocks / this_core.count;
	for (struct disk_request request; ring_read(&queue->requests, &request, sizeof request);) {
		uint32_t index = served_count[core]++ % TRANSFERS_MAX;
		served[core][index] = (struct transfer){
			.frame = queue->pages[index],
			/* The card refuses a block past its end, and so one past the share. */
			.block = request.block < share ? core * share + request.block : UINT32_MAX,
			.write = request.write,
		};
		sd_swap_start(&card_swap, &served[core][index]);
	}
}

void disk_serve(void)
{
	if (!card_swap.blocks)
		return;
	for (uint32_t core = 0; core < this_core.count; core++)
		start_requests(core);
	for (struct transfer *done; (done = sd_swap_finished(&card_swap));) {
		uint32_t core = ((uintptr_t)done - (uintptr_t)served) / sizeof *served;
		ring_write(&this_core.shared->disk_queues[core].replies, &done->error,
			   sizeof done->error);
		shm_wake(core);
	}
}

/* The client, on every core */

static struct transfer *asked[TRANSFERS_MAX];
static uint32_t asked_count, answered_count;

static struct disk_queue *my_queue(void)
{
	return &this_core.shared->disk_queues[this_core.number];
}

static void call_server(void)
{
	if (this_core.number)
		chip_ring_doorbell(0);
	else
		disk_serve();
}

void port_disk_start(struct transfer *transfer)
{
	uint32_t index = asked_count++ % TRANSFERS_MAX;
	struct disk_request request = { transfer->block, transfer->write };
	asked[index] = transfer;
	if (transfer->write)
		memcpy(my_queue()->pages[index], transfer->frame, PAGE_BYTES);
	ring_write(&my_queue()->requests, &request, sizeof request);
	call_server();
}

struct transfer *port_disk_finished(void)
{
	if (!this_core.number)
		disk_serve();
	if (!disk_has_finished())
		return NULL;
	uint32_t index = answered_count++ % TRANSFERS_MAX;
	struct transfer *transfer = asked[index];
	ring_read(&my_queue()->replies, &transfer->error, sizeof transfer->error);
	if (!transfer->write)
		memcpy(transfer->frame, my_queue()->pages[index], PAGE_BYTES);
	return transfer;
}

bool disk_has_finished(void)
{
	return asked_count != answered_count && ring_held(&my_queue()->replies);
}

/* The card raises no interrupt, and core 0 may be busy with a long event. So a core that is waiting
 * for the card has core 0 look at it often. */
uint64_t disk_rest(uint64_t deadline)
{
	if (asked_count == answered_count && card_swap.collected == card_swap.started)
		return deadline;
	call_server();
	uint64_t soon = port_clock() + SD_SWAP_LOOK_EVERY;
	return soon < deadline ? soon : deadline;
}
