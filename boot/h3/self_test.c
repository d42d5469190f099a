/* For the first person who has boards: tries each device and then each link, and says how it went.
 * A line is begun before its test, so that if the board hangs, the last line says where.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boot/h3/h3.h"
#include "drivers/bus.h"
#include "drivers/h3/emac.h"
#include "kernel/abi/map.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "net/link.h"

#define SECOND (1000 * MILLISECONDS)
#define LINK_PATIENCE (30 * SECOND)
#define LINK_BYTES 65536U
#define CARD_PAGES 16U
#define RAM_STRIDE (16 * MIB)

static unsigned failures;

static void begin(const char *name, unsigned number)
{
	char text[40];
	int size = snprintf(text, sizeof text, number == ~0U ? "  %s: " : "  %s%u: ", name, number);
	h3_terminal.put(text, (size_t)size);
	h3_terminal.mid_line = true;
	h3_console_flush();
}

/* The rest of the line is the error if there is one. */
__attribute__((format(printf, 2, 3))) static void verdict(const char *error, const char *format,
							  ...)
{
	char facts[120], text[240];
	va_list values;
	va_start(values, format);
	vsnprintf(facts, sizeof facts, format, values);
	va_end(values);
	snprintf(text, sizeof text, "%s, %s\r\n", error ? "FAILED" : "ok", error ? error : facts);
	h3_terminal.put(text, strlen(text));
	h3_terminal.mid_line = false;
	failures += error != NULL;
}

static uint32_t pattern(uint32_t index)
{
	return (index + 1) * 0x9e3779b1U;
}

static void test_timer(uint64_t second)
{
	begin("timer", ~0U);
	verdict(second ? NULL : "the chip's timer does not count",
		"counts at %.1f MHz by the crystal, and U-Boot says %.1f",
		(double)second * READ_CP15(CNTFRQ) / 1e15, READ_CP15(CNTFRQ) / 1e6);
	begin("interrupts", ~0U);
	uint32_t ticks = 0;
	for (uint64_t end = port_clock() + 2 * SECOND; ticks < 10 && port_clock() < end;)
		ticks += cpu_serve_interrupts();
	verdict(ticks == 10 ? NULL : "no tick arrives", "ticks arrive");
}

/* A word here and there shows RAM that is missing, or that appears twice. */
static void test_ram(const struct loaded *loaded)
{
	uint32_t first = (loaded->free_ram + MIB) & -MIB, wrong = 0;
	begin("RAM", ~0U);
	for (uint32_t at = first; at < loaded->ram_end; at += RAM_STRIDE) {
		uint32_t *word = memory_map_ram(at, PAGE_BYTES, KERNEL_DATA);
		*word = pattern(at);
		dma_clean(word, sizeof *word);
	}
	for (uint32_t at = first; at < loaded->ram_end; at += RAM_STRIDE) {
		dma_invalidate((void *)(uintptr_t)at, sizeof at);
		wrong += *(volatile uint32_t *)(uintptr_t)at != pattern(at);
		memory_unmap(at, PAGE_BYTES);
	}
	memory_flush();
	verdict(wrong ? "it does not keep what is written" : NULL, "%lu MiB, SMP bit %s",
		(unsigned long)(loaded->ram_end - CARD_RAM) / MIB,
		READ_CP15(ACTLR) & ACTLR_COHERENT ? "set" : "clear (on silicon: no data cache)");
}

static const char *move_page(struct sd_swap *swap, uint32_t *page, uint32_t which, bool write)
{
	uint32_t block = (uint32_t)((uint64_t)(swap->blocks - 1) * which / (CARD_PAGES - 1));
	struct transfer transfer = { page, block, write, NULL };
	for (uint32_t i = 0; i < PAGE_BYTES / sizeof *page; i++)
		page[i] = write ? pattern(block * PAGE_BYTES + i) ^ (uint32_t)port_clock() : 0;
	sd_swap_start(swap, &transfer);
	while (!sd_swap_finished(swap))
		continue;
	return transfer.error;
}

/* The driver itself checks each page that comes back. */
static void test_card(const struct loaded *loaded)
{
	static struct sd_swap swap;
	uint32_t *page = port_reserve(PAGE_BYTES);
	begin("card", ~0U);
	const char *error =
		loaded->options.settings.swap ? sd_swap_open(&swap) : sd_start(&swap.card);
	uint32_t moves = 0;
	for (; swap.blocks && moves < 2 * CARD_PAGES && !error; moves++)
		error = move_page(&swap, page, moves % CARD_PAGES, moves < CARD_PAGES);
	verdict(error, "%lu MiB, addressed by %s; %lu pages of swap written and read back",
		(unsigned long)(swap.card.sectors / 2048), swap.card.by_block ? "block" : "byte",
		(unsigned long)moves / 2);
}

static void test_ports(const struct card_options *options)
{
	for (unsigned d = 0; d < 3; d++) {
		begin("UART", d + 1);
		const char *error = h3_start_uart(d, options->baud);
		verdict(error ? error : uart_test(&h3_uarts[d]), "it hears itself at %lu baud",
			(unsigned long)options->baud);
	}
	begin("Ethernet", ~0U);
	const char *error = h3_start_ethernet(options->node);
	struct phy_link link = { 0 };
	for (uint64_t end = port_clock() + 5 * SECOND; !error && port_clock() < end;
	     h3_sleep(SECOND))
		if ((link = emac_follow_link()).megabits)
			break;
	if (link.megabits)
		verdict(NULL, "%lu Mbit/s, %s duplex", (unsigned long)link.megabits,
			link.full_duplex ? "full" : "half");
	else
		verdict(error, "but nothing is plugged in");
}

struct trial {
	struct link *link;
	uint32_t sent, received, wrong;
	uint64_t finished_at;
};

static bool exchange(struct trial *trial)
{
	uint8_t bytes[1024];
	uint32_t size =
		LINK_BYTES - trial->sent < sizeof bytes ? LINK_BYTES - trial->sent : sizeof bytes;
	for (uint32_t i = 0; i < size; i++)
		bytes[i] = (uint8_t)(pattern(trial->sent + i) >> 24);
	size_t written = trial->link->write(trial->link, bytes, size);
	size_t count = trial->link->read(trial->link, bytes, sizeof bytes);
	trial->sent += written;
	for (size_t i = 0; i < count; i++)
		trial->wrong += bytes[i] != pattern(trial->received++) >> 24;
	if (!trial->finished_at && trial->sent == LINK_BYTES && trial->received == LINK_BYTES)
		trial->finished_at = port_clock();
	return written || count;
}

/* All at once, since each neighbour is doing the same. */
static void test_links(uint32_t nodes)
{
	struct trial trials[CARD_NODES_MAX] = { 0 };
	for (uint32_t node = 0; node < nodes; node++)
		trials[node].link = h3_links_reach(node) ? port_link(node) : NULL;
	uint64_t start = port_clock(), moved_at = start;
	for (bool finished = false; !finished && port_clock() - moved_at < LINK_PATIENCE;) {
		bool busy = false;
		finished = true;
		for (struct trial *trial = trials; trial < trials + nodes; trial++) {
			busy |= trial->link && exchange(trial);
			finished &= !trial->link || trial->finished_at;
		}
		if (busy)
			moved_at = port_clock();
		else
			h3_sleep(MILLISECONDS);
	}
	for (struct trial *trial = trials; trial < trials + nodes; trial++) {
		if (!trial->link)
			continue;
		begin("link to node ", (unsigned)(trial - trials));
		verdict(trial->wrong         ? "bytes arrived changed"
			: trial->finished_at ? NULL
					     : "hellos pass but a stream does not",
			"%u KiB each way in %.2f s, %lu frames sent again", LINK_BYTES / 1024,
			(double)(trial->finished_at - start) / 1e9,
			(unsigned long)trial->link->retransmissions);
	}
}

void h3_self_test(const struct loaded *loaded, uint64_t second)
{
	h3_say("self-test of the devices");
	test_timer(second);
	test_ram(loaded);
	test_card(loaded);
	test_ports(&loaded->options);
	h3_say("self-test of the links");
	h3_links_start(loaded);
	h3_links_await();
	test_links(loaded->options.settings.nodes);
	if (failures)
		h3_say("self-test FAILED in %u of the lines above", failures);
	else
		h3_say("self-test passed");
	port_halt();
}
