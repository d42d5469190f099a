/* How a board starts. Core 0 reads the card, divides the RAM and waits for the other boards. Then
 * it starts the other cores, which find everything ready.
 */
#include "boot/cores/card.h"
#include "boot/cores/chip.h"
#include "boot/cores/console.h"
#include "boot/cores/cores.h"
#include "boot/cores/disk.h"
#include "boot/cores/housekeeping.h"
#include "boot/cores/links.h"
#include "boot/cores/self_test.h"
#include "kernel/arm/memory.h"
#include "kernel/kernel.h"

#define RAM_FOR_KERNEL (12 * MIB) /* on each core: the kernel's buffers, and the drivers' */

static uint32_t argument_from_loader;
static struct card card;

struct board_ram board_ram(uint32_t boot_argument)
{
	cores_identify();
	argument_from_loader = boot_argument;
	return (struct board_ram){ .end = this_core.number ? this_core.ram_end : CARD_PAYLOAD };
}

static void lower(uint64_t *setting, uint64_t most, const char *name, const char *place)
{
	if (*setting <= most)
		return;
	*setting = most;
	console_say("%s is lowered to %luK, which is what fits %s", name,
		    (unsigned long)(most >> 10), place);
}

/* An eighth of a core's RAM is left for the model: its code, what tw_setup builds, and what one
 * event receives and sends. */
static void fit_settings(struct settings *settings)
{
	uint32_t ram = this_core.ram_end - CARD_PAYLOAD - RAM_FOR_KERNEL;
	lower(&settings->memory, ram / 8 * 7 / 17 * 16 / MIB * MIB, "memory", "this board");
	const char *error = settings->swap ? disk_open() : NULL;
	if (error)
		fatal("the card cannot be used for swap: %s", error);
	lower(&settings->swap, disk_share(), "swap", "its partition");
}

static void introduce(void)
{
	unsigned long first = card.options.node, nodes = card.options.settings.nodes;
	unsigned long last = first + card_nodes_here(&card.options) - 1;
	unsigned long ram = (chip_ram_end() - CARD_RAM) / MIB;
	if (last == first)
		console_say("node %lu of %lu, build %s, %lu MiB of RAM", first, nodes, card.build,
			    ram);
	else
		console_say("nodes %lu to %lu of %lu, build %s, %lu MiB of RAM", first, last, nodes,
			    card.build, ram);
	console_drain();
}

/* Returns the boot payload's copy in shared memory. The self-test uses every core. */
static struct boot_payload *lay_out_ram(void)
{
	uint32_t count = card.options.self_test ? CARD_CORES_MAX : card_nodes_here(&card.options);
	for (uint32_t core = count; core < CARD_CORES_MAX; core++)
		chip_park_core(core);
	if (!cores_divide_ram(count, card.payload))
		fatal("the model and its inputs do not fit this board's RAM");
	card_unmap();
	memory_choose(CARD_PAYLOAD, this_core.ram_end);
	this_core.first_node = card.options.node;
	this_core.board_nodes = card.options.cores;
	return cores_join(housekeeping_wait);
}

static struct boot_payload *start_first_core(void)
{
	this_core.hertz = chip_start(argument_from_loader);
	const struct card_ticket *ticket =
		memory_map_ram(CARD_TICKET, PAGE_BYTES, KERNEL_CONSTANTS);
	bool launched =
		ticket->launcher[0] == CARD_LAUNCHER && ticket->launcher[1] == CARD_LAUNCHER;
	console_start(launched);
	card_read(&card);
	running_node = card.options.node;
	console_terminal.options = &card.options;
	introduce();

	struct boot_payload *payload = lay_out_ram();
	payload->settings.crowded = launched && ticket->crowded;
	links_configure(&payload->settings);
	if (card.options.self_test) {
		self_test_start(&card, &payload->settings);
	} else {
		links_start(&card); /* first, so that the other boards hear of any failure */
		fit_settings(&payload->settings);
		links_await();
		console_say(card.options.node ? "running; the output is on node 0's console"
					      : "running");
	}
	cores_start();
	return payload;
}

static struct boot_payload *start_other_core(void)
{
	running_node = this_core.first_node + this_core.number;
	chip_join(this_core.number, this_core.hertz);
	struct boot_payload *payload = cores_join(housekeeping_wait);
	links_configure(&payload->settings);
	return payload;
}

const struct boot_payload *board_start(uint32_t *node)
{
	const struct boot_payload *payload =
		this_core.number ? start_other_core() : start_first_core();
	*node = this_core.first_node + this_core.number;
	return payload;
}

void board_settle(void)
{
}

void port_read_saved(void *bytes, size_t size)
{
	(void)bytes;
	(void)size;
	fatal("a board cannot resume a run");
}
