/* The checks of the lab on cores. They stand in for a chip, with QEMU's virt machine under them.
 * To find a lost wake-up, they run one side's code once for each of its instructions, and play the
 * other side at that point.
 */
#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/cores.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "labs/grader/check_kernel/machine.h"

#define PSCI_CPU_ON 0x84000003U
#define DOORBELL 3U
#define GIC_RUNNING_PRIORITY ((volatile uint32_t *)(GIC_INTERFACE + 0x14))
#define IDLE_PRIORITY 0xffU
#define LONG_SLEEP (100 * MILLISECONDS)
#define FRESH 0x600dda7aU

extern char code_start[], data_start[], bss_start[], stack_guard[];

static const struct boot_payload blank_payload = { .size = sizeof blank_payload };

/* Task 1 */

static uint32_t served[16];

static void count_interrupt(void *count)
{
	++*(uint32_t *)count;
}

CHECK(doorbell)
{
	machine_start(RAM_END);
	for (uint32_t i = 0; i < 16; i++)
		gic_attach(i, count_interrupt, &served[i]);
	for (int round = 0; round < 20; round++) {
		uint32_t raised = draw(1 << 16);
		memset(served, 0, sizeof served);
		for (uint32_t i = 0; i < 16; i++)
			gic_interrupt_core(raised >> i & 1 ? 0 : 1, i);
		gic_serve();
		for (uint32_t i = 0; i < 16; i++)
			EXPECT(served[i] == (raised >> i & 1),
			       "interrupt %lu was for core %d, and core 0 served it %lu times", i,
			       !(raised >> i & 1), served[i]);
		EXPECT(*GIC_RUNNING_PRIORITY == IDLE_PRIORITY, "an interrupt was never ended");
	}
}

/* Task 2: the chip */

/* What the cores tell each other, in shared memory that these checks have no other use for. */
struct notes {
	volatile struct {
		uint32_t number, count, first_node, data, physical, doorbells;
	} cores[CARD_CORES_MAX];
	volatile bool echo; /* core 1 is to send back whatever comes over its link */
};

static volatile uint32_t datum = FRESH;
static struct {
	uint32_t entries[CARD_CORES_MAX];
	bool refuses, does_nothing;
	uint32_t clean_start, clean_bytes, clean_sum; /* of the last dma_clean */
} chip;

static struct notes *notes(void)
{
	return (struct notes *)this_core.shared->disk_queues[0].pages;
}

static uint32_t sum_of_copy(uint32_t start)
{
	uint32_t sum = 0, bytes = PAGE_BYTES + (uintptr_t)bss_start - (uintptr_t)code_start;
	for (uint32_t i = 0; i < bytes / 4; i++)
		sum += ((const uint32_t *)start)[i];
	return sum;
}

void dma_clean(const void *start, size_t bytes)
{
	chip.clean_start = (uintptr_t)start;
	chip.clean_bytes = bytes;
	chip.clean_sum = sum_of_copy(chip.clean_start);
}

/* QEMU has no caches, so this looks at what would have been in them. */
static void require_cleaned(uint32_t entry)
{
	uint32_t start = entry - PAGE_BYTES;
	uint32_t bytes = PAGE_BYTES + (uintptr_t)stack_guard - (uintptr_t)code_start;
	REQUIRE(chip.clean_start == start && chip.clean_bytes >= bytes,
		"the core was started before one dma_clean had covered %#lx to %#lx", start,
		start + bytes);
	uint32_t word;
	REQUIRE((try_read(entry, &word) & 0xf) != 0xf, "core 0 still has the core's copy mapped");
	REQUIRE(sum_of_copy((uintptr_t)memory_map_ram(start, bytes, KERNEL_DATA)) == chip.clean_sum,
		"the core's copy was changed after dma_clean");
	memory_unmap(start, bytes);
	memory_flush();
}

const char *chip_start_core(uint32_t core, uint32_t entry)
{
	REQUIRE(core && core < this_core.count && !chip.entries[core],
		"core %lu is not one that waits to be started", core);
	REQUIRE(entry % MIB == 0, "core %lu's image is at %#lx, which does not start a MiB", core,
		entry);
	require_cleaned(entry);
	chip.entries[core] = entry;
	if (chip.refuses)
		return "the check refuses";
	if (!chip.does_nothing)
		REQUIRE(!machine_psci(PSCI_CPU_ON, core, entry), "QEMU did not start the core");
	return NULL;
}

uint32_t chip_ram_end(void)
{
	return RAM_END;
}

void chip_ring_doorbell(uint32_t core)
{
	cpu_drain();
	gic_interrupt_core(core, DOORBELL);
}

/* A sleep costs no real time here. A longer one makes waiting in vain quick. */
void port_sleep(uint64_t deadline)
{
	cpu_wait(chip.does_nothing ? UINT64_MAX : deadline);
}

static void count_doorbell(void *unused)
{
	(void)unused;
	notes()->cores[machine_core()].doorbells++;
}

/* Only a doorbell ends this wait early, or a ring that came before it. */
static void wait_for_doorbell(uint64_t deadline)
{
	uint32_t before = notes()->cores[machine_core()].doorbells;
	while (notes()->cores[machine_core()].doorbells == before && port_clock() < deadline)
		cpu_wait(deadline);
}

static void echo(void)
{
	static char bytes[3000];
	struct link *link = shm_link(0);
	for (size_t size = 0, sent = 0;;) {
		if (sent == size) {
			size = link->read(link, bytes, sizeof bytes);
			sent = 0;
		}
		size_t count = link->write(link, bytes + sent, size - sent);
		sent += count;
		if (!count)
			shm_sleep(UINT64_MAX);
	}
}

void other_core_main(void)
{
	uint32_t me = machine_core();
	cores_identify();
	REQUIRE(this_core.number == me && this_core.shared, "core %lu takes itself for core %lu",
		me, this_core.number);
	machine_start(this_core.ram_end);
	gic_attach(DOORBELL, count_doorbell, NULL);
	REQUIRE((uintptr_t)this_core.shared - memory_offset + this_core.shared_bytes == RAM_END &&
			(uintptr_t)this_core.shm - (uintptr_t)this_core.shared <
				this_core.shared_bytes,
		"core %lu was given %p and %p, which is not where it sees the shared memory", me,
		(void *)this_core.shared, (void *)this_core.shm);
	cpu_wait(port_clock() + 5 * MILLISECONDS); /* core 0 must wait for this one */
	cores_join(wait_for_doorbell);
	notes()->cores[me].count = this_core.count;
	notes()->cores[me].first_node = this_core.first_node;
	notes()->cores[me].data = datum;
	notes()->cores[me].physical = memory_physical(code_start);
	notes()->cores[me].number = me;
	if (notes()->echo)
		echo();
	for (;;) {
		wait_for_doorbell(UINT64_MAX);
		chip_ring_doorbell(0);
	}
}

static void prepare_cores(uint32_t count)
{
	cores_identify();
	datum = ~FRESH;
	machine_start(RAM_END);
	REQUIRE(cores_divide_ram(count, &blank_payload), "the RAM is too small");
	this_core.first_node = 4 * draw(1000);
	gic_attach(DOORBELL, count_doorbell, NULL);
	cores_join(wait_for_doorbell);
}

static void expect_started(uint32_t count)
{
	prepare_cores(count);
	cores_start();
	for (uint32_t core = 1; core < count; core++)
		EXPECT(this_core.shm->slots[core].heartbeat,
		       "cores_start returned before core %lu had shown a sign of life", core);
	wait_for_doorbell(port_clock() + MILLISECONDS);
	EXPECT(cores_are_alive(), "cores_are_alive does not find every core alive");
	for (uint32_t core = 1; core < count; core++) {
		EXPECT(notes()->cores[core].number == core && notes()->cores[core].count == count &&
			       notes()->cores[core].first_node == this_core.first_node,
		       "core %lu was not told all that core 0's struct core holds", core);
		EXPECT(notes()->cores[core].data == FRESH,
		       "core %lu's data is not as the image was loaded", core);
		uint32_t part = this_core.ram_end + PAGE_BYTES - (uintptr_t)code_start;
		EXPECT(notes()->cores[core].physical == (uintptr_t)code_start + core * part,
		       "core %lu runs at %#lx, which is not the start of its part of the RAM", core,
		       notes()->cores[core].physical);
	}
}

CHECK(second_core)
{
	expect_started(2);
}

/* The answer comes from a core other than 0, so its token has more bits than its number. */
CHECK(four_cores)
{
	expect_started(4);
	for (uint32_t round = 0; round < 12; round++) {
		uint32_t core = 1 + draw(3), before = notes()->cores[core].doorbells;
		chip_ring_doorbell(core);
		wait_for_doorbell(port_clock() + LONG_SLEEP);
		EXPECT(notes()->cores[core].doorbells == before + 1,
		       "core %lu did not hear its doorbell", core);
		EXPECT(notes()->cores[0].doorbells == round + 1, "core 0 did not hear core %lu",
		       core);
	}
}

CHECK(dead_core)
{
	prepare_cores(2);
	chip.refuses = true;
	EXPECT(is_fatal(cores_start), "it was not fatal that the chip refused to start a core");
	EXPECT(chip.entries[1], "cores_start was fatal before it tried to start a core");
	chip.entries[1] = 0;
	chip.refuses = false;
	chip.does_nothing = true;
	uint64_t start = port_clock();
	EXPECT(is_fatal(cores_start), "it was not fatal that a core never came to life");
	EXPECT(port_clock() - start > 1000 * MILLISECONDS, "the core was given less than a second");
}

/* Task 3. This core is node 0, and the check plays node 1. */

static struct shm *shm;
static struct link *link;
static struct ring *in, *out;
static atomic_uint *my_flag, *other_flag; /* asleep */

static struct race {
	uint32_t moment, steps; /* the other node acts after this many instructions */
	bool acted;
	uint32_t rings[2]; /* of each node's doorbell */
	bool waited, other_sleeps;
	/* A store may wait in this core until its next full barrier. This is what node 1 sees. */
	uint32_t asleep, written, taken;
} race;

static void fake_ring(uint32_t node)
{
	REQUIRE(node < 2, "the doorbell of node %lu was rung", node);
	race.rings[node]++;
}

static void fake_wait(uint64_t deadline)
{
	REQUIRE(deadline == LONG_SLEEP, "the wait was given another deadline than the sleep");
	REQUIRE(*my_flag || race.rings[0], "the node waits without having said that it is asleep");
	race.waited = true;
}

static void start_link(void)
{
	machine_start(RAM_END);
	shm = port_reserve(shm_bytes(2, &blank_payload));
	shm_format(shm, 2, &blank_payload);
	shm_join(shm, 0, (struct doorbell){ fake_ring, fake_wait });
	link = shm_link(1);
	out = (struct ring *)&shm->slots[2];
	in = out + 1;
	my_flag = &shm->slots[0].asleep;
	other_flag = &shm->slots[1].asleep;
}

static void fill(struct ring *ring, uint32_t held, bool starved)
{
	ring->taken = noise(UINT32_MAX);
	ring->written = ring->taken + held;
	ring->starved = starved;
}

static void reset(uint32_t moment)
{
	fill(in, 0, false);
	fill(out, 0, false);
	*my_flag = *other_flag = 0;
	race = (struct race){ .moment = moment };
}

static void sleep(void)
{
	shm_sleep(LONG_SLEEP);
}

CHECK(link_rings)
{
	start_link();
	for (int round = 0; round < 200; round++) {
		bool asleep = draw(2), writes = draw(2), blocked = !draw(4), starved = draw(2);
		uint32_t word = draw(UINT32_MAX), got = 0;
		reset(0);
		*other_flag = asleep;
		if (writes) {
			fill(out, blocked ? RING_BYTES : 0, false);
			EXPECT(link->write(link, &word, 4) == (blocked ? 0 : 4),
			       "a write gave the wrong count");
			ring_read(out, &got, 4);
		} else {
			ring_write(in, &word, blocked ? 0 : 4);
			in->starved = starved;
			EXPECT(link->read(link, &got, 4) == (blocked ? 0 : 4),
			       "a read gave the wrong count");
		}
		EXPECT(blocked || got == word, "the bytes did not pass through the link's ring");
		bool due = asleep && !blocked && (writes || starved);
		EXPECT(race.rings[1] == due && !race.rings[0],
		       "a %s of %d bytes rang %lu times for a neighbour that was %s%s",
		       writes ? "write" : "read", blocked ? 0 : 4, race.rings[0] + race.rings[1],
		       asleep ? "asleep" : "awake", !writes && starved ? ", and starved" : "");
		EXPECT(*other_flag == (asleep && !due),
		       "asleep must be cleared by whoever rings, and by nobody else");
	}
}

CHECK(sleep_or_not)
{
	start_link();
	for (int round = 0; round < 100; round++) {
		uint32_t incoming = draw(3) / 2, outgoing = RING_BYTES - draw(2), starved = draw(2);
		reset(0);
		fill(in, incoming, false);
		fill(out, outgoing, starved);
		sleep();
		EXPECT(race.waited == !(incoming || (starved && outgoing < RING_BYTES)),
		       "the node %s with %lu bytes to read, and room for %lu in a ring that is%s "
		       "starved",
		       race.waited ? "waited" : "did not wait", incoming, RING_BYTES - outgoing,
		       starved ? "" : " not");
		EXPECT(!*my_flag, "the node is awake again, but says that it is asleep");
	}
}

/* Returns whether the other node is to act now. */
static bool is_the_moment(enum instruction done)
{
	if (is_full_barrier(done) || !race.steps) {
		race.asleep = *my_flag;
		race.written = out->written;
		race.taken = in->taken;
	}
	return race.acted = race.steps++ == race.moment;
}

static bool send_and_wake(enum instruction done)
{
	if (race.waited)
		return false;
	if (!is_the_moment(done))
		return true;
	in->written++;
	if (race.asleep && atomic_exchange(my_flag, 0))
		fake_ring(0);
	return false;
}

CHECK(race_to_sleep)
{
	start_link();
	draw(UINT32_MAX);
	for (uint32_t moment = 0; !moment || race.acted; moment++) {
		reset(moment);
		step_through(sleep, send_and_wake);
		EXPECT(!race.acted || !race.waited || race.rings[0],
		       "a wake-up was lost: a byte came after %lu instructions of shm_sleep, its "
		       "writer saw no sleeper, and the node then waited",
		       moment);
	}
	EXPECT(race.waited, "the node did not wait, though nothing came");
}

static bool sleep_unless_written(enum instruction done)
{
	if (!is_the_moment(done))
		return true;
	*other_flag = race.other_sleeps = race.written == out->taken;
	return false;
}

static bool sleep_unless_taken(enum instruction done)
{
	if (!is_the_moment(done))
		return true;
	in->starved = true;
	*other_flag = race.other_sleeps = in->written - race.taken == RING_BYTES;
	return false;
}

static void write_byte(void)
{
	link->write(link, "", 1);
}

static void read_byte(void)
{
	char byte;
	link->read(link, &byte, 1);
}

CHECK(race_to_wake)
{
	start_link();
	draw(UINT32_MAX);
	for (int reads = 0; reads < 2; reads++)
		for (uint32_t moment = 0; !moment || race.acted; moment++) {
			reset(moment);
			fill(in, RING_BYTES, false);
			step_through(reads ? read_byte : write_byte,
				     reads ? sleep_unless_taken : sleep_unless_written);
			EXPECT(!race.other_sleeps || race.rings[1],
			       "a wake-up was lost: after %lu instructions of a %s, the neighbour "
			       "saw "
			       "no change in the ring and slept, and nobody rang",
			       moment, reads ? "read" : "write");
		}
}

/* Task 4 */

/* Core 0 reads only when it cannot write, so both rings fill, and each core must wake the other. */
CHECK(echo)
{
	static uint8_t bytes[5000];
	prepare_cores(2);
	notes()->echo = true;
	cores_start();
	link = shm_link(1);
	uint32_t total = 4 * RING_BYTES + draw(RING_BYTES), step = draw(128) * 2 + 1;
	for (uint32_t sent = 0, received = 0; received < total;) {
		size_t size = 1 + noise(sizeof bytes);
		for (uint32_t i = 0; i < size; i++)
			bytes[i] = (uint8_t)((sent + i) % 251 * step);
		size_t count = link->write(link, bytes, size < total - sent ? size : total - sent);
		sent += count;
		size = count ? 0 : link->read(link, bytes, size);
		for (uint32_t i = 0; i < size; i++, received++)
			EXPECT(bytes[i] == (uint8_t)(received % 251 * step),
			       "byte %lu came back changed", received);
		if (!count && !size) {
			uint64_t deadline = port_clock() + 10 * LONG_SLEEP;
			shm_sleep(deadline);
			REQUIRE(port_clock() < deadline,
				"both cores slept, with %lu bytes sent and %lu back", sent,
				received);
		}
	}
	EXPECT(notes()->cores[0].doorbells && notes()->cores[1].doorbells,
	       "the bytes came back, but no doorbell woke a core");
}
