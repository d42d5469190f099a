/* Dropping all of an object's pages from the TLB at once.
 *
 * Only objects' pages are marked as belonging to an address space, so on a real processor one
 * TLBIASID drops them and nothing else. QEMU answers that by dropping everything, with its cache of
 * translated jumps, which costs several events. But its TLB holds only small pages, so when asked
 * to invalidate a large one it drops every entry of that privilege level, and keeps the rest. That
 * is just what is wanted. The architecture does not promise it, so it is used only if it passes a
 * test.
 */
#include "kernel/arm/tlb.h"

#include "kernel/abi/map.h"
#include "kernel/arm/memory.h"
#include "kernel/port.h"

#define SPARE_SECTION (MAP_PAGED - MIB) /* no region of the model lies in this MiB */
#define SECTION_MODEL_READS 0x1181eU    /* a section, with the attributes of MODEL_CONSTANTS */
#define TEST_ROUNDS 64U                 /* so that chance evictions cannot pass */

_Static_assert(MAP_SMALL_RUNTIME_HEAP + PAGE_BYTES <= SPARE_SECTION, "it is spare");

static bool large_page_drops_all;

static uint32_t read_as_model(uint32_t address)
{
	uint32_t word;
	__asm__ volatile("ldrt %0, [%1]" : "=&r"(word) : "r"(address) : "memory");
	return word;
}

/* Brings a section into the model's TLB, and invalidates it. Any RAM will do for it. */
static void invalidate_large_page(void)
{
	uint32_t *section = memory_section(SPARE_SECTION);
	*section = (memory_physical(section) & -MIB) | SECTION_MODEL_READS;
	cpu_drain();
	cpu_refetch();
	read_as_model(SPARE_SECTION + memory_physical(section) % MIB);
	*section = 0;
	cpu_drain();
	tlb_invalidate_page(SPARE_SECTION);
}

/* Changes a page's frame behind the TLB's back, and looks at which frame a read finds. */
void tlb_start(void)
{
	static _Alignas(SECTION_PAGES * sizeof(uint32_t)) uint32_t table[SECTION_PAGES];
	uint32_t *frames = port_reserve(2 * PAGE_BYTES), round;
	frames[PAGE_BYTES / sizeof *frames] = 1;
	WRITE_CP15(CONTEXTIDR, 0);
	*memory_section(MAP_PAGED) = memory_physical(table) | SECTION_HAS_TABLE;
	for (round = 0; round < TEST_ROUNDS; round++) {
		table[0] = (memory_physical(frames) + round % 2 * PAGE_BYTES) | MODEL_CONSTANTS |
			   PAGE_PRESENT;
		invalidate_large_page();
		cpu_drain();
		cpu_refetch();
		if (read_as_model(MAP_PAGED) != round % 2)
			break;
	}
	large_page_drops_all = round == TEST_ROUNDS;
	*memory_section(MAP_PAGED) = 0;
	memory_flush();
}

void tlb_invalidate_objects(void)
{
	if (large_page_drops_all) {
		invalidate_large_page();
	} else {
		cpu_drain();
		WRITE_CP15(TLBIASID, 0);
	}
}
