/* Boards with an Allwinner H3, started by U-Boot from a card that `warpcube image` made. One of the
 * four cores runs the node. U-Boot's secure monitor lives in SRAM, so all of the RAM may be used.
 */
#include "boot/h3/h3.h"

#include "boot/standalone/device_tree.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "drivers/h3/chip.h"
#include "drivers/h3/timer.h"
#include "kernel/abi/map.h"
#include "kernel/arm/board.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "kernel/kernel.h"

#define SECOND (1000 * MILLISECONDS)
#define HOUSEKEEPING_PERIOD (20 * MILLISECONDS)
#define RAM_MAX (2048U * MIB)
#define RAM_FOR_KERNEL (12 * MIB) /* its buffers, and the drivers' */

static uint32_t device_tree;
static struct loaded loaded;
static struct sd_swap swap;

struct board_ram board_ram(uint32_t boot_argument)
{
	device_tree = boot_argument;
	return (struct board_ram){ .end = CARD_PAYLOAD };
}

/* CNTFRQ holds only what the boot loader wrote there, and under QEMU that is wrong. */
static uint64_t start_clock(void)
{
	uint32_t hertz = READ_CP15(CNTFRQ) ? READ_CP15(CNTFRQ) : 24000000;
	cpu_start_timer(hertz);
	uint64_t second = h3_timer_second();
	if (second && (second < SECOND / 10 * 9 || second > SECOND / 10 * 11))
		cpu_start_timer((uint32_t)(hertz * second / SECOND));
	return second;
}

/* The tree lies in RAM that will be handed out, so it is mapped only for now. */
static uint32_t end_of_ram(void)
{
	const void *tree = (const void *)(uintptr_t)device_tree;
	uint32_t start = device_tree & -PAGE_BYTES;
	uint64_t bytes = 0;
	if (start >= CARD_PAYLOAD && start - CARD_RAM < RAM_MAX) {
		memory_map_ram(start, 2 * MIB, KERNEL_CONSTANTS);
		if (device_tree_size(tree) && device_tree_size(tree) <= MIB)
			bytes = device_tree_ram(tree, CARD_RAM);
		memory_unmap(start, 2 * MIB);
		memory_flush();
	}
	if (!bytes)
		fatal("U-Boot passed no device tree that tells of RAM");
	return (CARD_RAM + (uint32_t)(bytes < RAM_MAX ? bytes : RAM_MAX)) & -PAGE_BYTES;
}

static void lower(uint64_t *setting, uint64_t most, const char *name, const char *place)
{
	if (*setting <= most)
		return;
	*setting = most;
	h3_say("%s is lowered to %luK, which is what fits %s", name, (unsigned long)(most >> 10),
	       place);
}

/* An eighth of the RAM is left for the model's code and for what tw_setup builds. */
static void fit_settings(struct settings *settings)
{
	uint32_t ram = loaded.ram_end - loaded.free_ram - RAM_FOR_KERNEL;
	lower(&settings->memory, ram / 8 * 7 / 17 * 16 / MIB * MIB, "memory", "this board");
	const char *error = settings->swap ? sd_swap_open(&swap) : NULL;
	if (error)
		fatal("the card cannot be used for swap: %s", error);
	lower(&settings->swap, (uint64_t)swap.blocks * PAGE_BYTES, "swap", "its partition");
}

const struct boot_payload *board_start(uint32_t *node)
{
	memory_map(H3_DEVICES, H3_DEVICES, H3_DEVICES_BYTES, KERNEL_DEVICE);
	h3_stop_watchdog();
	gic_start((void *)H3_GIC_DISTRIBUTOR, (void *)H3_GIC_INTERFACE);
	gic_attach(GIC_VIRTUAL_TIMER, cpu_tick, NULL);
	uint64_t second = start_clock();
	const struct card_ticket *ticket =
		memory_map_ram(CARD_TICKET, CARD_KERNEL - CARD_TICKET, KERNEL_CONSTANTS);
	bool launched =
		ticket->launcher[0] == CARD_LAUNCHER && ticket->launcher[1] == CARD_LAUNCHER;
	h3_console_start(launched);

	loaded.ram_end = end_of_ram();
	h3_read_card(&loaded, ticket);
	memory_choose(loaded.free_ram, loaded.ram_end);
	struct settings *settings = &loaded.payload->settings;
	settings->crowded = launched && ticket->crowded;
	*node = running_node = loaded.options.node;
	h3_terminal.options = &loaded.options;
	h3_say("node %lu of %lu, build %s, %lu MiB of RAM", (unsigned long)*node,
	       (unsigned long)settings->nodes, loaded.build,
	       (unsigned long)(loaded.ram_end - CARD_RAM) / MIB);
	h3_console_flush();
	if (loaded.options.self_test)
		h3_self_test(&loaded, second);

	h3_links_start(&loaded); /* first, so that the others hear of any failure */
	fit_settings(settings);
	h3_links_await();
	h3_say(*node ? "running; the output is on node 0's console" : "running");
	return loaded.payload;
}

void h3_housekeeping(void)
{
	static uint64_t due;
	uint64_t now = port_clock();
	if (now < due)
		return;
	due = now + HOUSEKEEPING_PERIOD;
	h3_links_stay_in_touch();
	h3_console_tend(now);
	h3_links_tell(now);
}

static void rest(uint64_t deadline, bool finished)
{
	h3_housekeeping();
	uint64_t soon = port_clock() + HOUSEKEEPING_PERIOD;
	cpu_wait(sd_swap_tend(&swap, h3_links_rest(soon < deadline ? soon : deadline, finished)));
}

void h3_sleep(uint64_t nanoseconds)
{
	rest(port_clock() + nanoseconds, false);
}

void port_sleep(uint64_t deadline)
{
	rest(deadline, false);
}

void board_settle(void)
{
}

void board_serve_interrupts(void)
{
	gic_serve();
}

void board_tick(void)
{
	h3_housekeeping();
	sd_swap_tend(&swap, 0);
}

void board_idle(void)
{
	h3_links_end(NULL);
	swap.collected = swap.finished;
	rest(UINT64_MAX, true);
}

void port_disk_start(struct transfer *transfer)
{
	sd_swap_start(&swap, transfer);
}

struct transfer *port_disk_finished(void)
{
	return sd_swap_finished(&swap);
}

bool port_interrupted(void)
{
	h3_housekeeping();
	return h3_console_has_ctrl_c();
}

void port_read_saved(void *bytes, size_t size)
{
	(void)bytes;
	(void)size;
	fatal("a board cannot resume a run");
}
