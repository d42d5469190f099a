/* The self-test's first part: the timer, the RAM, the card and the heat sensor, and then the ports
 * that the chip has.
 */
#include "boot/cores/chip.h"
#include "boot/cores/cores.h"
#include "boot/cores/disk.h"
#include "boot/cores/self_test.h"
#include "drivers/bus.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"

#define SECOND (1000 * MILLISECONDS)
#define CARD_PAGES 16U
#define RAM_STRIDE (16 * MIB)
#define MIDR "0, %0, c0, c0, 0"
#define CORTEX_A7 0xc07U

static void test_timer(void)
{
	self_test_begin("timer");
	uint64_t second = chip_timer_second();
	self_test_verdict(second ? NULL : "the chip's timer does not count",
			  "counts at %.1f MHz by the crystal, and the boot loader says %.1f",
			  (double)second * READ_CP15(CNTFRQ) / 1e15, READ_CP15(CNTFRQ) / 1e6);
	self_test_begin("interrupts");
	uint32_t ticks = 0;
	for (uint64_t end = port_clock() + 2 * SECOND; ticks < 10 && port_clock() < end;)
		ticks += cpu_serve_interrupts();
	self_test_verdict(ticks == 10 ? NULL : "no tick arrives", "ticks arrive");
}

static const char *smp_bit(void)
{
	if ((READ_CP15(MIDR) >> 4 & 0xfff) != CORTEX_A7)
		return ""; /* a Cortex-A53 keeps it in a register that may not be ours to read */
	return READ_CP15(ACTLR) & ACTLR_COHERENT ? ", SMP bit set"
						 : ", SMP bit clear (on silicon: no data cache)";
}

/* A word here and there shows RAM that is missing, or that appears twice. No core has reserved any
 * yet. */
static void test_ram(void)
{
	uint32_t first = CARD_PAYLOAD + MIB, end = (uintptr_t)this_core.shared, wrong = 0;
	self_test_begin("RAM");
	for (uint32_t at = first; at < end; at += RAM_STRIDE) {
		uint32_t *word = memory_map_ram(at, PAGE_BYTES, KERNEL_DATA);
		*word = self_test_pattern(at);
		dma_clean(word, sizeof *word);
	}
	for (uint32_t at = first; at < end; at += RAM_STRIDE) {
		dma_invalidate((void *)(uintptr_t)at, sizeof at);
		wrong += *(volatile uint32_t *)(uintptr_t)at != self_test_pattern(at);
		memory_unmap(at, PAGE_BYTES);
	}
	memory_flush();
	self_test_verdict(wrong ? "it does not keep what is written" : NULL, "%lu MiB%s",
			  (unsigned long)(chip_ram_end() - CARD_RAM) / MIB, smp_bit());
}

static const char *move_page(struct sd_swap *swap, uint32_t *page, uint32_t which, bool write)
{
	uint32_t block = (uint32_t)((uint64_t)(swap->blocks - 1) * which / (CARD_PAGES - 1));
	struct transfer transfer = { page, block, write, NULL };
	for (uint32_t i = 0; i < PAGE_BYTES / sizeof *page; i++)
		page[i] = write ? self_test_pattern(block * PAGE_BYTES + i) ^ (uint32_t)port_clock()
				: 0;
	sd_swap_start(swap, &transfer);
	while (!sd_swap_finished(swap))
		continue;
	return transfer.error;
}

/* The driver itself checks each page that comes back. */
static void test_card(const struct card *card)
{
	struct sd_swap *swap = &card_swap;
	uint32_t *page = port_reserve(PAGE_BYTES);
	self_test_begin("card");
	const char *error = card->options.settings.swap ? disk_open() : sd_start(&swap->card);
	uint32_t moves = 0;
	for (; swap->blocks && moves < 2 * CARD_PAGES && !error; moves++)
		error = move_page(swap, page, moves % CARD_PAGES, moves < CARD_PAGES);
	self_test_verdict(error,
			  "%lu MiB, addressed by %s; %lu pages of swap written and read back",
			  (unsigned long)(swap->card.sectors / 2048),
			  swap->card.by_block ? "block" : "byte", (unsigned long)moves / 2);
	if (error)
		swap->blocks = 0; /* so the model will do without it */
}

/* The H3's sensor has its first reading a quarter of a second after it starts. */
static void test_heat(void)
{
	self_test_begin("heat");
	for (uint64_t end = port_clock() + SECOND / 2; !chip_temperature() && port_clock() < end;)
		port_sleep(end);
	if (chip_temperature())
		self_test_verdict(NULL, "%.0f C", chip_temperature() / 1e3);
	else
		self_test_verdict(NULL,
				  "but the sensor gives no reading, so nothing guards the chip");
}

void self_test_devices(const struct card *card)
{
	test_timer();
	test_ram();
	test_card(card);
	test_heat();
	chip_test_ports(&card->options);
}
