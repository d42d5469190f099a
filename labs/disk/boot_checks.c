/* The checks of the lab on the disk. Some drive QEMU's virtio disk. In the others the check plays a
 * stricter device, whose registers are words of RAM that it looks at after every instruction.
 */
#include <string.h>

#include "drivers/gic.h"
#include "drivers/virtio/block.h"
#include "drivers/virtio/virtio.h"
#include "labs/grader/check_kernel/machine.h"

#define DISK ((volatile uint32_t *)0x0a000000)
#define DISK_INTERRUPT 48U
#define BLOCKS 64U /* as __init__.py asks; each word of the disk starts as its own index */
#define PAGE_WORDS (PAGE_BYTES / 4)
#define NOT_WRITTEN 0xdeadbeefU
#define RESET_STEPS 40U

enum {
	MAGIC,
	VERSION,
	KIND,
	DEVICE_FEATURES = 0x10 / 4,
	DEVICE_FEATURES_SELECT,
	DRIVER_FEATURES = 0x20 / 4,
	DRIVER_FEATURES_SELECT,
	QUEUE_SELECT = 0x30 / 4,
	QUEUE_SIZE_MAX,
	QUEUE_SIZE,
	QUEUE_READY = 0x44 / 4,
	QUEUE_NOTIFY = 0x50 / 4,
	INTERRUPT_STATUS = 0x60 / 4,
	STATUS = 0x70 / 4,
	QUEUE_DESCRIPTORS = 0x80 / 4,
	QUEUE_AVAILABLE = 0x90 / 4,
	QUEUE_USED = 0xa0 / 4,
	REGISTERS = 0x100 / 4
};

static volatile uint32_t fake[REGISTERS];
static struct virtqueue queue;

static struct {
	uint32_t offers[2], accepted[2]; /* features */
	bool refuses_features;
	uint32_t number, size_max; /* of its one queue */
	uint32_t status;
	uint32_t resetting; /* how many more instructions that takes */
	bool ready;
} device;

/* A boot loader has left it running. */
static void plug_in(uint32_t queue_number)
{
	memset(&queue, 0, sizeof queue);
	memset(&device, 0, sizeof device);
	for (uint32_t i = 0; i < REGISTERS; i++)
		fake[i] = NOT_WRITTEN;
	fake[MAGIC] = 0x74726976;
	fake[VERSION] = 2;
	fake[KIND] = VIRTIO_BLOCK;
	fake[QUEUE_READY] = 0;
	fake[STATUS] = device.status = 15;
	device.offers[0] = draw(UINT32_MAX) | 1;
	device.offers[1] = draw(UINT32_MAX) | 3;
	device.number = queue_number;
	device.size_max = VIRTQUEUE_SIZE << draw(4);
}

static void take_status(uint32_t status)
{
	static const uint32_t next[16] = { [0] = 1, [1] = 3, [3] = 11, [11] = 15 };
	REQUIRE(!device.resetting, "the driver went on before the status read 0");
	if (!status) {
		device.resetting = RESET_STEPS;
		return;
	}
	REQUIRE(status == next[device.status], "the status went from %lu to %lu, not to %lu",
		device.status, status, next[device.status]);
	REQUIRE(status != 15 || device.ready, "the device was started with no queue ready");
	if (status == 11 && device.offers[1] & 1)
		REQUIRE(device.accepted[0] == 0 && device.accepted[1] == 1,
			"the driver accepted the features %#lx and %#lx, and not version 1 alone",
			device.accepted[0], device.accepted[1]);
	device.status = status == 11 && device.refuses_features ? 3 : status;
}

static void take_queue(void)
{
	REQUIRE(device.status == 11, "a queue was made ready at status %lu", device.status);
	REQUIRE(fake[QUEUE_SELECT] == device.number, "the wrong queue was selected");
	REQUIRE(fake[QUEUE_SIZE] == VIRTQUEUE_SIZE, "the queue was made ready without its size");
	for (uint32_t pair = QUEUE_DESCRIPTORS; pair <= QUEUE_USED; pair += 4)
		REQUIRE(fake[pair] != NOT_WRITTEN && fake[pair + 1] == 0,
			"the queue was made ready without both halves of the address at %#lx",
			4 * pair);
	device.ready = true;
}

static bool play_device(enum instruction done)
{
	(void)done;
	if (fake[STATUS] != device.status)
		take_status(fake[STATUS]);
	if (device.resetting && !--device.resetting)
		device.status = 0;
	fake[STATUS] = device.status;

	uint32_t word = fake[DEVICE_FEATURES_SELECT];
	fake[DEVICE_FEATURES] = word < 2 ? device.offers[word] : 0;
	if (fake[DRIVER_FEATURES] != NOT_WRITTEN) {
		word = fake[DRIVER_FEATURES_SELECT];
		REQUIRE(device.status == 3, "features were written at status %lu", device.status);
		REQUIRE(word < 2, "features were written before their word was selected");
		device.accepted[word] = fake[DRIVER_FEATURES];
		fake[DRIVER_FEATURES] = NOT_WRITTEN;
	}

	fake[QUEUE_SIZE_MAX] = fake[QUEUE_SELECT] == device.number ? device.size_max : 0;
	if (fake[QUEUE_READY] && !device.ready)
		take_queue();
	return true;
}

static void start_disk(void)
{
	machine_start(RAM_END);
	memory_map((uintptr_t)DISK, (uintptr_t)DISK, PAGE_BYTES, KERNEL_DEVICE);
	virtio_block_open(DISK);
}

/* Task 1 */

static void open_fake(void)
{
	virtio_open(fake, VIRTIO_BLOCK);
	virtio_add_queue(fake, (uint16_t)device.number, &queue);
	virtio_start(fake);
}

static void expect_opened(void)
{
	plug_in(draw(4));
	step_through(open_fake, play_device);
	EXPECT(device.status == 15, "the device was left at status %lu", device.status);
	EXPECT(fake[QUEUE_DESCRIPTORS] == (uintptr_t)queue.descriptors &&
		       fake[QUEUE_AVAILABLE] == (uintptr_t)&queue.available &&
		       fake[QUEUE_USED] == (uintptr_t)&queue.used,
	       "the device was not given the addresses of the queue's three parts");
	EXPECT(queue.registers == fake && queue.number == device.number,
	       "the queue does not know its registers and its number");
}

CHECK(open_order)
{
	machine_start(RAM_END);
	for (int round = 0; round < 4; round++)
		expect_opened();
}

static bool was_fatal;

static void try_to_open_fake(void)
{
	was_fatal = is_fatal(open_fake);
}

CHECK(open_refused)
{
	static const char *const faults[] = {
		"has the wrong magic value", "is of register version 1",   "is a network card",
		"does not offer version 1",  "will not take the features", "has too small a queue",
	};
	machine_start(RAM_END);
	expect_opened();
	for (int fault = 0; fault < 6; fault++) {
		plug_in(0);
		fake[MAGIC] += fault == 0;
		fake[VERSION] -= fault == 1;
		fake[KIND] = fault == 2 ? VIRTIO_NET : VIRTIO_BLOCK;
		device.offers[1] ^= fault == 3;
		device.refuses_features = fault == 4;
		device.size_max = fault == 5 ? VIRTQUEUE_SIZE / 2 : VIRTQUEUE_SIZE;
		step_through(try_to_open_fake, play_device);
		EXPECT(was_fatal, "the driver did not call fatal for a device that %s",
		       faults[fault]);
	}
}

CHECK(open_disk)
{
	draw(UINT32_MAX);
	start_disk();
	EXPECT(DISK[STATUS] == 15, "the disk's status is %lu, not 15", DISK[STATUS]);
	DISK[QUEUE_SELECT] = 0;
	EXPECT(DISK[QUEUE_READY] == 1, "the disk's queue 0 is not ready");
}

/* Task 2 */

/* A queue that has been in use for long, and whose counts are about to wrap. */
static void start_queue(void)
{
	machine_start(RAM_END);
	queue.registers = fake;
	queue.number = (uint16_t)draw(4);
	queue.available.count = queue.used.count = queue.taken = queue.announced =
		(uint16_t)(UINT16_MAX - draw(200));
	fake[QUEUE_NOTIFY] = NOT_WRITTEN;
}

static void use(struct virtqueue *of, uint32_t head, uint32_t size)
{
	of->used.ring[of->used.count % VIRTQUEUE_SIZE].head = head;
	of->used.ring[of->used.count % VIRTQUEUE_SIZE].size = size;
	of->used.count++;
}

static bool was_notified(void)
{
	uint32_t number = fake[QUEUE_NOTIFY];
	fake[QUEUE_NOTIFY] = NOT_WRITTEN;
	REQUIRE(number == NOT_WRITTEN || number == queue.number,
		"the device was notified of queue %lu, not %d", number, queue.number);
	return number != NOT_WRITTEN;
}

CHECK(ring_offer)
{
	start_queue();
	for (int round = 0; round < 400; round++) {
		uint32_t index = draw(VIRTQUEUE_SIZE - 1), address = draw(UINT32_MAX);
		uint32_t size = draw(1 << 20);
		uint16_t flags = (uint16_t)draw(4), count = queue.available.count;
		memset(&queue.descriptors[index], 0xff, sizeof *queue.descriptors);
		virtqueue_describe(&queue, index, (void *)address, size, flags);
		EXPECT(queue.descriptors[index].address == address &&
			       queue.descriptors[index].size == size &&
			       queue.descriptors[index].flags == flags,
		       "descriptor %lu has the wrong address, size or flags", index);
		EXPECT(!(flags & BUFFER_CONTINUES) || queue.descriptors[index].next == index + 1,
		       "the chain does not go on from descriptor %lu to the next", index);
		virtqueue_offer(&queue, index);
		EXPECT(queue.available.count == (uint16_t)(count + 1),
		       "the available count went from %d to %d", count, queue.available.count);
		EXPECT(queue.available.ring[count % VIRTQUEUE_SIZE] == index,
		       "the chain offered at count %d is not in its slot", count);
	}
}

CHECK(ring_announce)
{
	start_queue();
	for (int round = 0; round < 400; round++) {
		uint32_t offers = draw(3), declined = queue.used.flags = draw(4) == 0;
		for (uint32_t i = 0; i < offers; i++)
			virtqueue_offer(&queue, i);
		EXPECT(!was_notified(), "the device was notified before virtqueue_announce");
		virtqueue_announce(&queue);
		EXPECT(was_notified() == (offers && !declined),
		       "with %lu new chains and used.flags %lu, the device was %s", offers,
		       declined, offers && !declined ? "not notified" : "notified");
	}
}

CHECK(ring_take)
{
	start_queue();
	for (int round = 0; round < 100; round++) {
		uint32_t heads[8], sizes[8], count = 1 + draw(8);
		for (uint32_t i = 0; i < count; i++) {
			heads[i] = draw(VIRTQUEUE_SIZE);
			sizes[i] = draw(1 << 20);
			use(&queue, heads[i], sizes[i]);
		}
		for (uint32_t i = 0, size; i < count; i++) {
			uint32_t head = virtqueue_take(&queue, &size);
			EXPECT(head == heads[i] && size == sizes[i],
			       "the driver took head %lu and size %lu, not %lu and %lu", head, size,
			       heads[i], sizes[i]);
		}
		EXPECT(!virtqueue_has_used(&queue), "queue.taken is %d, and the used count %d",
		       queue.taken, queue.used.count);
	}
}

/* A core may delay a store, or make a load early, up to the nearest barrier. These watchers show
 * each side the worst that this allows. */
static struct {
	uint16_t count;
	uint32_t head, taken;
	bool slot_is_visible;
} order;

static void offer(void)
{
	virtqueue_offer(&queue, order.head);
}

static bool watch_offer(enum instruction done)
{
	REQUIRE(queue.available.count == order.count || order.slot_is_visible,
		"the device could see the new count before the slot: no barrier lies between");
	if (is_full_barrier(done) || done == STORE_BARRIER)
		order.slot_is_visible |=
			queue.available.ring[order.count % VIRTQUEUE_SIZE] == order.head;
	return true;
}

static void announce(void)
{
	virtqueue_announce(&queue);
}

static bool go_idle_at_barrier(enum instruction done)
{
	if (is_full_barrier(done))
		queue.used.flags = 0;
	return true;
}

static void take(void)
{
	uint32_t size;
	order.taken = virtqueue_take(&queue, &size);
}

static bool fill_slot_at_barrier(enum instruction done)
{
	if (is_full_barrier(done))
		queue.used.ring[order.count % VIRTQUEUE_SIZE].head = order.head;
	return true;
}

CHECK(ring_barriers)
{
	start_queue();
	order.count = queue.available.count;
	order.head = 1 + draw(VIRTQUEUE_SIZE - 1);
	step_through(offer, watch_offer);
	EXPECT(queue.available.count != order.count, "nothing was offered");

	queue.used.flags = 1;
	step_through(announce, go_idle_at_barrier);
	EXPECT(was_notified(), "virtqueue_announce read used.flags with no full barrier before, so "
			       "it missed that the device had gone idle");

	use(&queue, 0, 0);
	step_through(take, fill_slot_at_barrier);
	EXPECT(order.taken == order.head, "virtqueue_take read the slot with no barrier before, "
					  "and got what was there earlier");
}

/* Task 3 */

static uint32_t frames[TRANSFERS_MAX][PAGE_WORDS];
static struct transfer transfers[TRANSFERS_MAX];

static void begin(uint32_t i, uint32_t block, bool write)
{
	transfers[i] = (struct transfer){ frames[i], block, write, "not set" };
	virtio_block_start(&transfers[i]);
}

static struct transfer *await_transfer(void)
{
	struct transfer *transfer;
	while (!(transfer = virtio_block_finished()))
		cpu_wait(port_clock() + 10 * TICK_NANOSECONDS);
	return transfer;
}

/* Returns its error. */
static const char *transfer_one(uint32_t block, bool write)
{
	begin(0, block, write);
	EXPECT(await_transfer() == &transfers[0], "another transfer finished than was started");
	EXPECT(!virtio_block_finished(), "a transfer finished twice");
	return transfers[0].error;
}

static void expect_block(uint32_t block, uint32_t first_word)
{
	memset(frames[0], 0xff, PAGE_BYTES);
	EXPECT(!transfer_one(block, false), "reading block %lu gave the error: %s", block,
	       transfers[0].error);
	for (uint32_t i = 0; i < PAGE_WORDS; i++)
		EXPECT(frames[0][i] == first_word + i, "word %lu of block %lu is %#lx, not %#lx", i,
		       block, frames[0][i], first_word + i);
}

CHECK(block_read)
{
	start_disk();
	for (int round = 0; round < 4; round++) {
		uint32_t block = draw(BLOCKS);
		expect_block(block, block * PAGE_WORDS);
	}
}

CHECK(block_write)
{
	start_disk();
	uint32_t block = 1 + draw(BLOCKS - 2), word = draw(UINT32_MAX);
	for (uint32_t i = 0; i < PAGE_WORDS; i++)
		frames[0][i] = word + i;
	EXPECT(!transfer_one(block, true), "writing gave the error: %s", transfers[0].error);
	expect_block(block - 1, (block - 1) * PAGE_WORDS);
	expect_block(block, word);
	expect_block(block + 1, (block + 1) * PAGE_WORDS);
}

/* The second block's number would be a good one, if its sector's were cut to 32 bits. */
CHECK(block_error)
{
	start_disk();
	EXPECT(transfer_one(BLOCKS + draw(100), true), "a write beyond the disk gave no error");
	EXPECT(transfer_one((1U << 29) + draw(BLOCKS), false),
	       "a read 2 TiB beyond the disk gave no error");
	expect_block(1, PAGE_WORDS);
}

static void open_fake_disk(void)
{
	virtio_block_open(fake);
}

/* Checks the chain, and answers it as a disk would. Returns the transfer that it is for. */
static struct transfer *serve(struct virtqueue *of, uint32_t head, uint8_t status)
{
	uint32_t data = of->descriptors[head].next % VIRTQUEUE_SIZE;
	uint32_t last = of->descriptors[data].next % VIRTQUEUE_SIZE;
	uint32_t i = ((uintptr_t)of->descriptors[data].address - (uintptr_t)frames) / PAGE_BYTES;
	const uint32_t *words = (const void *)(uintptr_t)of->descriptors[head].address;
	EXPECT(i < TRANSFERS_MAX && of->descriptors[head].size == 16 &&
		       of->descriptors[data].size == PAGE_BYTES && of->descriptors[last].size == 1,
	       "the chain at %lu is not a head of 16 bytes, a transfer's frame and one byte", head);
	EXPECT(words[0] == transfers[i].write && words[2] == transfers[i].block * 8 && !words[3],
	       "a request's head is not its transfer's, by the time that the disk reads it");
	*(uint8_t *)(uintptr_t)of->descriptors[last].address = status;
	use(of, head, transfers[i].write ? 1 : PAGE_BYTES + 1);
	return &transfers[i];
}

CHECK(block_any_order)
{
	uint32_t heads[TRANSFERS_MAX], count = 0;
	machine_start(RAM_END);
	plug_in(0);
	step_through(open_fake_disk, play_device);
	struct virtqueue *disks = (struct virtqueue *)fake[QUEUE_DESCRIPTORS];
	uint16_t seen = 0;
	for (uint32_t i = 0; i < TRANSFERS_MAX; i++)
		begin(i, draw(1 << 20), i % 2);
	for (int round = 0; round < 500; round++) {
		for (; seen != disks->available.count && count < TRANSFERS_MAX; seen++)
			heads[count++] =
				disks->available.ring[seen % VIRTQUEUE_SIZE] % VIRTQUEUE_SIZE;
		EXPECT(count == TRANSFERS_MAX, "the disk was offered only %lu of the transfers",
		       count);
		EXPECT(was_notified(), "the disk was not notified of a transfer");
		uint32_t chosen = draw(count);
		uint8_t status = draw(4) ? 0 : (uint8_t)(1 + draw(2));
		struct transfer *due = serve(disks, heads[chosen], status);
		heads[chosen] = heads[--count];
		EXPECT(virtio_block_finished() == due,
		       "the wrong transfer was said to be finished");
		EXPECT(!due->error == !status, "status %d gave %s error", status,
		       status ? "no" : "an");
		begin((uint32_t)(due - transfers), draw(1 << 20), round % 3 == 0);
	}
}

/* Task 4 */

static uint32_t interrupts;

static void count_and_acknowledge(void *registers)
{
	virtio_acknowledge(registers);
	EXPECT(!DISK[INTERRUPT_STATUS], "the disk's interrupt is still raised after its handler");
	interrupts++;
}

CHECK(interrupt)
{
	start_disk();
	gic_attach(DISK_INTERRUPT, count_and_acknowledge, (void *)DISK);
	for (uint32_t round = 0; round < 8; round++) {
		cpu_serve_interrupts();
		uint32_t before = interrupts;
		begin(0, draw(BLOCKS), false);
		while (interrupts == before)
			cpu_wait(UINT64_MAX);
		EXPECT(virtio_block_finished() == &transfers[0],
		       "the interrupt came, but the driver has no finished transfer");
	}
}
