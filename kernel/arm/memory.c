/* Short-descriptor page tables with 4 KiB pages only: once a larger page is in its TLB, QEMU drops
 * many entries to invalidate one. The second-level tables form one array with an entry for every
 * page of the address space, but for objects' own (mappings.c). Each table is cleared when first
 * needed, so most are never touched.
 *
 * Table walks go through the data cache, as the multiprocessing extensions allow, so a changed
 * entry needs a barrier and no cleaning. No entry goes straight from one frame to another.
 */
#include "kernel/arm/memory.h"

#include <string.h>

#include "kernel/abi/map.h"
#include "kernel/arm/cpu.h"
#include "kernel/port.h"

#define SECTIONS 4096U
#define WALK_CACHED 0x6aU /* inner shareable, write-back and write-allocate at both levels */

struct tables {
	uint32_t sections[SECTIONS];
	uint32_t pages[SECTIONS * SECTION_PAGES];
};

/* From the linker script. The tables lie at image_end, and free RAM follows them. */
extern char code_start[], constants_start[], data_start[], stack_guard[], stack_bottom[];
extern struct tables image_end;

uint32_t memory_offset;

static struct tables *const tables = &image_end;
static struct board_ram ram;
static uint32_t unused_ram;

static uint32_t whole_pages(uint32_t bytes)
{
	return (bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}

static void set_page(uint32_t page, uint32_t descriptor)
{
	uint32_t *section = &tables->sections[page / SECTION_PAGES];
	if (!*section) {
		uint32_t *table = &tables->pages[page - page % SECTION_PAGES];
		memset(table, 0, SECTION_PAGES * sizeof *table);
		cpu_drain();
		*section = memory_physical(table) | SECTION_HAS_TABLE;
	}
	tables->pages[page] = descriptor;
}

void memory_map(uint32_t address, uint32_t physical, uint32_t bytes, enum access access)
{
	cpu_drain(); /* the frames' contents come first */
	for (uint32_t i = 0; i < whole_pages(bytes); i++)
		set_page(address / PAGE_BYTES + i,
			 (physical + i * PAGE_BYTES) | access | PAGE_PRESENT);
	cpu_drain();
	cpu_refetch();
}

void *memory_map_ram(uint32_t address, uint32_t bytes, enum access access)
{
	memory_map(address, address - memory_offset, bytes, access);
	return (void *)(uintptr_t)address;
}

static void clear_bits(uint32_t address, uint32_t bytes, uint32_t bits)
{
	uint32_t end = address / PAGE_BYTES + whole_pages(bytes);
	for (uint32_t page = address / PAGE_BYTES; page < end; page++)
		if (tables->sections[page / SECTION_PAGES])
			tables->pages[page] &= ~bits;
		else
			page |= SECTION_PAGES - 1;
}

void memory_forbid_writes(uint32_t address, uint32_t bytes)
{
	clear_bits(address, bytes, PAGE_MODEL_WRITES & ~PAGE_MODEL_READS);
}

void memory_unmap(uint32_t address, uint32_t bytes)
{
	clear_bits(address, bytes, UINT32_MAX);
}

void memory_flush(void)
{
	cpu_drain();
	WRITE_CP15(TLBIALL, 0);
	WRITE_CP15(BPIALL, 0);
	cpu_drain();
	cpu_refetch();
}

static void map_image(const void *start, const void *end, enum access access)
{
	memory_map_ram((uintptr_t)start, (uintptr_t)end - (uintptr_t)start, access);
}

void memory_start(struct board_ram board)
{
	ram = board;
	unused_ram = (uintptr_t)(tables + 1);
	memset(tables->sections, 0, sizeof tables->sections);
	map_image(code_start, constants_start, KERNEL_CODE);
	map_image(constants_start, data_start, KERNEL_CONSTANTS);
	map_image(data_start, stack_guard, KERNEL_DATA);
	map_image(stack_bottom, tables + 1, KERNEL_DATA);

	WRITE_CP15(TTBR0, memory_physical(tables->sections) | WALK_CACHED);
	cpu_refetch();
	memory_flush();
}

void memory_choose(uint32_t start, uint32_t end)
{
	unused_ram = start;
	ram.end = end;
}

/* Clearing most of RAM takes long enough for a node to be thought dead. */
static void *clear(char *start, uint32_t size)
{
	uint32_t done = 0;
	for (; size - done > MIB; done += MIB) {
		memset(start + done, 0, MIB);
		board_tick();
	}
	memset(start + done, 0, size - done);
	return start;
}

uint32_t memory_left(void)
{
	return ram.end - unused_ram;
}

void *port_reserve(size_t bytes)
{
	uint32_t left = memory_left();
	if (bytes > left)
		fatal("out of RAM: %lu more bytes are needed and %lu are left",
		      (unsigned long)bytes, (unsigned long)left);
	uint32_t size = whole_pages(bytes) * PAGE_BYTES;
	void *start = memory_map_ram(unused_ram, size, KERNEL_DATA);
	unused_ram += size;
	return ram.zeroed ? start : clear(start, size);
}

uint32_t *memory_section(uint32_t address)
{
	return &tables->sections[address / MIB];
}
