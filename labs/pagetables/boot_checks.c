/* The checks of the lab on page tables. Some walk the tables as the MMU would. The others let the
 * real MMU and its TLB answer, for accesses with a model's rights.
 */
#include <string.h>

#include "kernel/arm/mappings.h"
#include "labs/grader/check_kernel/machine.h"

#define FREE 0x80000000U /* addresses from here on are the checks' own */
#define FRAMES 64U
#define PAGE_WORDS (PAGE_BYTES / 4)
#define FAULT_KIND 0x40fU
#define FAULT_PERMISSION 0xfU

enum right {
	ABSENT,
	KERNEL_ONLY,
	READ_ONLY,
	WRITABLE
};

static const char *const right_names[] = { "absent", "the kernel's only", "read-only", "writable" };
static uint32_t (*frames)[PAGE_WORDS]; /* each starts with a word of its own */

/* Where memory.c keeps the second-level table of an address. */
static uint32_t *table_of(uint32_t address)
{
	return memory_section(0) + 4096 + address / MIB * SECTION_PAGES;
}

/* Real RAM does not start as zeroes, as QEMU's does. */
static void soil_tables(uint32_t address, uint32_t count)
{
	memset(table_of(address), 0xff, count * SECTION_PAGES * sizeof(uint32_t));
}

/* The second-level descriptor that the MMU would find, if RAM were at this offset. */
static uint32_t walk(uint32_t address, uint32_t offset)
{
	uint32_t first = *memory_section(address);
	uint32_t due = ((uintptr_t)table_of(address) - offset) | SECTION_HAS_TABLE;
	REQUIRE(!first || first == due, "the first-level descriptor for %#lx is %#lx, not %#lx",
		address, first, due);
	return first ? table_of(address)[address / PAGE_BYTES % SECTION_PAGES] : 0;
}

static void start(void)
{
	machine_start(RAM_END);
	frames = port_reserve(FRAMES * PAGE_BYTES);
	for (uint32_t i = 0; i < FRAMES; i++)
		frames[i][0] = draw(1U << 24) << 8 | i;
}

/* Tries a read and a write, which also brings the page into the TLB. */
static void expect_page(uint32_t address, enum right due, uint32_t frame)
{
	uint32_t word, fault = try_read(address, &word);
	enum right right = (fault & FAULT_KIND) == FAULT_PERMISSION ? KERNEL_ONLY
			   : fault                                  ? ABSENT
			   : try_write(address + 4, 0)              ? READ_ONLY
								    : WRITABLE;
	EXPECT(right == due, "a model finds the page at %#lx %s, but it should be %s", address,
	       right_names[right], right_names[due]);
	REQUIRE(fault || word == frames[frame][0], "the page at %#lx shows frame %lu, not %lu",
		address, word & 0xff, frame);
}

/* Task 1 */

static void map_and_walk(uint32_t address, uint32_t bytes, uint32_t offset)
{
	static const enum access kinds[] = { KERNEL_CODE,   KERNEL_CONSTANTS, KERNEL_DATA,
					     KERNEL_DEVICE, MODEL_CODE,       MODEL_CONSTANTS,
					     MODEL_DATA };
	enum access access = kinds[draw(sizeof kinds / sizeof *kinds)];
	uint32_t physical = draw(1U << 19) * PAGE_BYTES, section = address & -MIB;
	soil_tables(section, 4);
	memory_offset = offset;
	memory_map(address, physical, bytes, access);
	memory_offset = 0;
	for (uint32_t at = section; at < section + 4 * MIB; at += PAGE_BYTES) {
		uint32_t due = at - address < bytes ? (physical + at - address) | access | 2 : 0;
		EXPECT(walk(at, offset) == due,
		       "with %#lx bytes mapped at %#lx, the descriptor for %#lx is %#lx, not %#lx",
		       bytes, address, at, walk(at, offset), due);
	}
}

CHECK(map_page)
{
	for (uint32_t i = 0; i < 8; i++)
		map_and_walk(FREE + i * 4 * MIB + draw(SECTION_PAGES) * PAGE_BYTES, PAGE_BYTES, 0);
}

/* On a board, the kernel's addresses of RAM are not the physical ones. */
CHECK(map_range)
{
	const uint32_t sizes[] = {
		0, 1, PAGE_BYTES + 1, MIB, MIB + draw(MIB), 2 * MIB + draw(MIB)
	};
	for (uint32_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
		map_and_walk(FREE + i * 4 * MIB + draw(SECTION_PAGES) * PAGE_BYTES, sizes[i],
			     draw(1024) * MIB);
}

CHECK(map_live)
{
	static const enum access kinds[] = {
		[KERNEL_ONLY] = KERNEL_DATA, [READ_ONLY] = MODEL_CONSTANTS, [WRITABLE] = MODEL_DATA
	};
	enum right rights[FRAMES];
	start();
	for (uint32_t i = 0; i < FRAMES; i++)
		if ((rights[i] = draw(4)) != ABSENT)
			memory_map(FREE + i * 9 * PAGE_BYTES, memory_physical(frames[i]),
				   PAGE_BYTES, kinds[rights[i]]);
	for (uint32_t i = 0; i < FRAMES; i++)
		expect_page(FREE + i * 9 * PAGE_BYTES, rights[i], i);
}

/* What a watcher has seen so far. */
static struct {
	uint32_t address;
	uint32_t first, table; /* the first-level descriptor, and the sum of the table */
	bool unordered;        /* the table has changed since the last barrier */
	uint32_t steps;        /* how many of the due instructions have come, in their order */
	const uint32_t *entry; /* an object's descriptor */
	uint32_t descriptor;
} seen;

static uint32_t sum_of_table(uint32_t address)
{
	uint32_t sum = 0;
	for (uint32_t i = 0; i < SECTION_PAGES; i++)
		sum += table_of(address)[i];
	return sum;
}

static bool watch_mapping(enum instruction done)
{
	uint32_t first = *memory_section(seen.address), table = sum_of_table(seen.address);
	REQUIRE(first == seen.first || (!seen.unordered && walk(seen.address ^ PAGE_BYTES, 0) == 0),
		"the MMU could reach the new table before it was clear: that takes a barrier");
	if (first != seen.first || table != seen.table)
		seen.steps = 0;
	else if (done == (seen.steps ? ISB : DSB))
		seen.steps++;
	seen.unordered |= table != seen.table;
	seen.unordered &= !is_full_barrier(done) && done != STORE_BARRIER;
	seen.first = first;
	seen.table = table;
	return true;
}

static void map_one_page(void)
{
	memory_map(seen.address, memory_physical(frames[0]), PAGE_BYTES, MODEL_DATA);
}

CHECK(map_barriers)
{
	start();
	seen.address = FREE + draw(1U << 16) * PAGE_BYTES;
	soil_tables(seen.address, 1);
	seen.table = sum_of_table(seen.address);
	step_through(map_one_page, watch_mapping);
	EXPECT(seen.steps >= 2, "memory_map's last store is not followed by a dsb and then an isb");
	expect_page(seen.address, WRITABLE, 0);
}

static bool watch_flush(enum instruction done)
{
	static const enum instruction due[] = { DSB, TLB_INVALIDATION, DSB, ISB };
	seen.steps += seen.steps < 4 && done == due[seen.steps];
	return true;
}

CHECK(flush)
{
	static const char *const missing[] = { "dsb before the invalidation",
					       "invalidation after a dsb",
					       "dsb after the invalidation", "isb at the end" };
	start();
	uint32_t address = FREE + draw(1U << 16) * PAGE_BYTES;
	memory_map(address, memory_physical(frames[0]), PAGE_BYTES, MODEL_DATA);
	expect_page(address, WRITABLE, 0);
	table_of(address)[address / PAGE_BYTES % SECTION_PAGES] = 0;
	step_through(memory_flush, watch_flush);
	EXPECT(seen.steps == 4, "memory_flush has no %s", missing[seen.steps]);
	expect_page(address, ABSENT, 0);
}

/* Task 2 */

/* Pages lie scattered over the first and the last of three MiBs. The middle one has no table. */
static void change_ranges(void (*change)(uint32_t address, uint32_t bytes), enum right changed)
{
	start();
	for (uint32_t base = FREE; base < FREE + 24 * MIB; base += 4 * MIB) {
		uint32_t from = base + (1 + draw(SECTION_PAGES - 2)) * PAGE_BYTES;
		uint32_t last = base + 2 * MIB + (1 + draw(SECTION_PAGES - 2)) * PAGE_BYTES;
		const uint32_t pages[] = { from - PAGE_BYTES, from, base + MIB - PAGE_BYTES,
					   base + 2 * MIB,    last, last + PAGE_BYTES };
		soil_tables(base, 3);
		for (uint32_t i = 0; i < 6; i++)
			memory_map(pages[i], memory_physical(frames[i]), PAGE_BYTES, MODEL_DATA);
		change(from, last + 1 + draw(PAGE_BYTES) - from);
		memory_flush();
		EXPECT(!*memory_section(base + MIB), "a table was made for a MiB that had none");
		for (uint32_t i = 0; i < 6; i++)
			expect_page(pages[i], i % 5 ? changed : WRITABLE, i);
		expect_page(base + MIB + draw(SECTION_PAGES) * PAGE_BYTES, ABSENT, 0);
	}
}

CHECK(forbid_writes)
{
	change_ranges(memory_forbid_writes, READ_ONLY);
}

CHECK(forbid_only_writes)
{
	start();
	uint32_t address = FREE + draw(1U << 16) * PAGE_BYTES, frame = memory_physical(frames[0]);
	memory_map(address, frame, PAGE_BYTES, MODEL_DATA);
	memory_map(address + PAGE_BYTES, frame, PAGE_BYTES, MODEL_CODE);
	memory_forbid_writes(address, 3 * PAGE_BYTES);
	const uint32_t due[] = { frame | MODEL_CONSTANTS | 2, frame | MODEL_CODE | 2, 0 };
	for (uint32_t i = 0; i < 3; i++, address += PAGE_BYTES)
		EXPECT(walk(address, 0) == due[i], "the descriptor for %#lx is %#lx, not %#lx",
		       address, walk(address, 0), due[i]);
}

CHECK(unmap)
{
	change_ranges(memory_unmap, ABSENT);
}

/* Task 3 */

#define OBJECTS 100U
#define PAGES 24U

/* What each object should see. All use the same addresses, over several MiBs. */
static struct object {
	struct mappings mappings;
	struct {
		enum right right;
		uint32_t frame;
	} pages[PAGES];
} objects[OBJECTS];
static uint32_t addresses[PAGES];

static void start_objects(void)
{
	start();
	mappings_start(0);
	mappings_enter();
	for (uint32_t i = 0; i < PAGES; i++)
		addresses[i] =
			MAP_PAGED + i % 4 * 3 * MIB + (i * 7 % PAGES * 10 + draw(10)) * PAGE_BYTES;
}

static void give(struct object *object, uint32_t page, uint32_t frame, enum page_access access)
{
	port_map(&object->mappings, addresses[page], frames[frame], access);
	object->pages[page].right = access == ACCESS_WRITE ? WRITABLE : READ_ONLY;
	object->pages[page].frame = frame;
}

static void give_pages(struct object *object, uint32_t count)
{
	for (uint32_t i = 0, first = draw(PAGES); i < count; i++) {
		uint32_t frame = draw(FRAMES);
		give(object, (first + i) % PAGES, frame, draw(3));
	}
}

static void expect_view(const struct object *object)
{
	for (uint32_t i = 0; i < PAGES; i++)
		expect_page(addresses[i], object->pages[i].right, object->pages[i].frame);
}

static const uint32_t *entry_shown(uint32_t address)
{
	const uint32_t *table = (const uint32_t *)(*memory_section(address) & -1024U);
	return &table[address / PAGE_BYTES % SECTION_PAGES];
}

CHECK(object_map)
{
	start_objects();
	port_select(0, &objects[0].mappings);
	give_pages(&objects[0], PAGES / 2);
	give_pages(&objects[1], PAGES);
	expect_view(&objects[0]);
	for (uint32_t i = 0; i < PAGES; i++) {
		if (objects[0].pages[i].right == ABSENT)
			continue;
		uint32_t descriptor = *entry_shown(addresses[i]);
		uint32_t due = PAGE_NOT_GLOBAL | PAGE_DATA | PAGE_PRESENT;
		EXPECT((descriptor & 0xfcf) == due,
		       "but for its frame and AP[1:0], an object's descriptor is %#lx, not %#lx",
		       descriptor & 0xfcf, due);
	}
}

CHECK(object_switch)
{
	static const uint32_t counts[] = { 0, 1, 2, 3, 5, 9, 16, PAGES };
	start_objects();
	for (uint32_t i = 0; i < 8; i++)
		give_pages(&objects[i], counts[i]);
	for (uint32_t round = 0; round < 60; round++) {
		uint32_t i = draw(9);
		port_select(0, i < 8 ? &objects[i].mappings : NULL);
		expect_view(&objects[i]);
	}
}

/* The objects need more tables than the store has, so the later ones get used tables. */
CHECK(object_reuse)
{
	start_objects();
	for (struct object *object = objects; object < objects + OBJECTS; object++) {
		port_select(0, &object->mappings);
		give_pages(object, 4 + draw(8));
		expect_view(object);
	}
}

/* Task 4 */

CHECK(object_unmap)
{
	start_objects();
	give_pages(&objects[0], PAGES);
	give_pages(&objects[1], PAGES);
	port_unmap(&objects[2].mappings, addresses[0]);
	for (uint32_t round = 0; round < 40; round++) {
		struct object *shown = &objects[round / 10 % 2], *changed = &objects[draw(2)];
		uint32_t page = draw(PAGES);
		port_select(0, &shown->mappings);
		expect_view(shown);
		port_unmap(&changed->mappings, addresses[page]);
		changed->pages[page].right = ABSENT;
		expect_view(shown);
	}
}

/* This plays kernel/vm: it protects the pages before an event, and notes those that fault. */
CHECK(dirty_pages)
{
	start_objects();
	port_select(0, &objects[0].mappings);
	for (uint32_t event = 0; event < 12; event++) {
		uint32_t written = 0, dirty = 0;
		for (uint32_t page = 0; page < PAGES; page++)
			give(&objects[0], page, page + event, ACCESS_READ);
		for (uint32_t store = 0; store < 16; store++) {
			uint32_t page = draw(PAGES), word = draw(UINT32_MAX);
			written |= 1U << page;
			if (try_write(addresses[page] + 8, word)) {
				dirty |= 1U << page;
				give(&objects[0], page, page + event, ACCESS_WRITE);
				EXPECT(!try_write(addresses[page] + 8, word),
				       "the page at %#lx was made writable, and still faults",
				       addresses[page]);
			}
			EXPECT(dirty == written,
			       "the page at %#lx was made read-only, but a write to it did not "
			       "fault",
			       addresses[page]);
			EXPECT(frames[page + event][2] == word,
			       "a write to %#lx did not reach the page's frame", addresses[page]);
		}
		expect_view(&objects[0]);
	}
}

static bool watch_replacement(enum instruction done)
{
	static const enum instruction due[] = { DSB, TLB_INVALIDATION, DSB };
	static const char *const missing[] = { "a dsb followed the clearing of the old one",
					       "the old one was invalidated in the TLB",
					       "a dsb completed the invalidation" };
	uint32_t descriptor = *seen.entry;
	if (descriptor && descriptor != seen.descriptor) {
		REQUIRE(!seen.descriptor, "the descriptor went straight from one frame to another");
		REQUIRE(seen.steps >= 3, "the new descriptor was written before %s",
			missing[seen.steps]);
		seen.steps = 4;
	}
	if (!descriptor && seen.steps < 3 && done == due[seen.steps])
		seen.steps++;
	if (seen.steps == 4 && done == DSB)
		seen.steps++;
	seen.descriptor = descriptor;
	return true;
}

static void replace_page(void)
{
	give(&objects[0], 0, 1, ACCESS_WRITE);
}

CHECK(break_before_make)
{
	start_objects();
	port_select(0, &objects[0].mappings);
	give(&objects[0], 0, 0, ACCESS_WRITE);
	expect_view(&objects[0]);
	seen.entry = entry_shown(addresses[0]);
	seen.descriptor = *seen.entry;
	step_through(replace_page, watch_replacement);
	expect_view(&objects[0]);
	EXPECT(seen.steps == 5, "no dsb follows the store of the new descriptor");
}
