/* Each object's own second-level page tables. Showing an object's pages to the model is a matter of
 * pointing the first-level table at them, one entry for each MiB that it uses, and dropping the
 * last object's entries from the TLB. So a page faults once, and not once in every event.
 *
 * The tables come from a store of fixed size. When it runs out, one is taken from its owner, whose
 * pages there then fault again.
 */
#include "kernel/arm/mappings.h"

#include <string.h>

#include "kernel/abi/batch.h"
#include "kernel/abi/regions.h"
#include "kernel/abi/translation.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/space.h"
#include "kernel/arm/tlb.h"
#include "kernel/base/assert.h"
#include "kernel/port.h"

#define STORE_SHARE 64U /* the tables take this fraction of the settings' memory */
#define TABLES_MIN 256U /* and are enough for all of one object */
#define TABLE_BYTES (SECTION_PAGES * sizeof(uint32_t))

/* The kernel's record of one second-level table. */
struct page_table {
	struct page_table *next; /* of the same owner, or free */
	struct mappings *owner;
	uint32_t *entries;
	uint32_t address;   /* of the MiB that it maps */
	uint16_t count;     /* of entries that are present */
	uint16_t low, high; /* none is outside this range, which excludes high */
};

static struct {
	struct page_table *tables, *free;
	char *entries;
	uint32_t count, used; /* used counts those that have ever had an owner */
	uint32_t hand;        /* the next to take from its owner */
} store;

static struct mappings *shown; /* whose tables the first-level table points to, or NULL */
static struct mappings *selected[BATCH_MAX];
static uint32_t selected_end; /* no later call has a selection */
static bool running;

static struct {
	uint32_t *entry; /* in the kernel's own tables */
	uint32_t shared; /* its value for objects whose small heaps are copied through it */
} heap_window;

void mappings_start(uint64_t memory)
{
	store.count = TABLES_MIN + (uint32_t)(memory / STORE_SHARE / TABLE_BYTES);
	store.entries = port_reserve(store.count * TABLE_BYTES);
	store.tables = port_reserve(store.count * sizeof *store.tables);
	tlb_start();
	space_fill(MAP_SMALL_HEAP);
	uint32_t *table =
		(void *)((*memory_section(MAP_SMALL_HEAP) & -TABLE_BYTES) + memory_offset);
	heap_window.entry = &table[MAP_SMALL_HEAP / PAGE_BYTES % SECTION_PAGES];
	heap_window.shared = *heap_window.entry;
}

static bool window_is_own(void)
{
	return running && shown && shown->heap_window;
}

/* Shows the running object's own page in the small heap's window, if it has one there. */
static void update_window(void)
{
	uint32_t wanted = window_is_own() ? shown->window_entry : heap_window.shared;
	if (*heap_window.entry == wanted)
		return;
	*heap_window.entry = 0;
	cpu_drain();
	tlb_invalidate_page(MAP_SMALL_HEAP);
	cpu_drain();
	*heap_window.entry = wanted;
	cpu_drain();
}

/* The library writes to the page at its hidden address once, to move the heap there. */
uint32_t mappings_paged_address(uint32_t address)
{
	if ((address & -PAGE_BYTES) == (window_is_own() ? MAP_SMALL_HEAP : MAP_HEAP_WINDOW_PAGE))
		return MAP_HEAP_WINDOW_PAGE + address % PAGE_BYTES;
	return is_paged(address) ? address : 0;
}

/* The invalidation of an address also covers what the processor has cached of its table's entry in
 * the first level. */
static void invalidate_pages(const struct page_table *table)
{
	for (uint32_t i = table->low; i < table->high; i++)
		if (table->entries[i])
			tlb_invalidate_page(table->address + i * PAGE_BYTES);
	if (!table->count)
		tlb_invalidate_page(table->address);
}

static void show(struct mappings *mappings)
{
	const struct page_table *old = shown ? shown->tables : NULL;
	uint32_t pages = 0;
	for (const struct page_table *table = old; table; table = table->next) {
		*memory_section(table->address) = 0;
		pages += table->count;
	}
	if (pages > TLB_FEW_PAGES) {
		tlb_invalidate_objects();
	} else if (old) {
		cpu_drain();
		for (; old; old = old->next)
			invalidate_pages(old);
	}
	shown = mappings;
	for (const struct page_table *table = mappings ? mappings->tables : NULL; table;
	     table = table->next)
		*memory_section(table->address) =
			memory_physical(table->entries) | SECTION_HAS_TABLE;
	cpu_drain(); /* entering the model is itself a cpu_refetch */
}

/* An emulator follows a jump quickly only within a page, so all of this is kept in one. */
__attribute__((aligned(2048), flatten)) void mappings_switch(uint32_t call)
{
	struct mappings *wanted = call < selected_end ? selected[call] : NULL;
	if (wanted != shown)
		show(wanted);
	update_window();
}

/* Most batches have no pages, and these two then have nothing to do. */
inline void mappings_enter(void)
{
	running = true;
	if (selected_end || shown)
		mappings_switch(0);
}

inline void mappings_leave(void)
{
	running = false;
	if (selected_end)
		update_window();
	while (selected_end)
		selected[--selected_end] = NULL;
}

void port_select(uint32_t call, struct mappings *mappings)
{
	ASSERT(call < BATCH_MAX, call);
	selected[call] = mappings;
	selected_end = call < selected_end ? selected_end : call + 1;
	if (running)
		mappings_switch(call);
}

bool port_switches_spaces(void)
{
	return true;
}

/* The table must already be off its owner's list. */
static void free_table(struct page_table *table)
{
	memset(table->entries + table->low, 0, (table->high - table->low) * sizeof(uint32_t));
	table->next = store.free;
	store.free = table;
}

void port_unmap_all(struct mappings *mappings)
{
	if (shown == mappings)
		show(NULL);
	mappings->window_entry = 0;
	update_window();
	for (struct page_table *table; (table = mappings->tables);) {
		mappings->tables = table->next;
		free_table(table);
	}
}

/* The store holds more tables than one object can, so some other object has one. */
static struct page_table *allocate_table(const struct mappings *mappings)
{
	if (!store.free && store.used < store.count) {
		struct page_table *table = &store.tables[store.used];
		table->entries = (uint32_t *)(store.entries + store.used++ * TABLE_BYTES);
		return table;
	}
	while (!store.free) {
		struct mappings *owner = store.tables[store.hand].owner;
		store.hand = (store.hand + 1) % store.count;
		if (owner != mappings)
			port_unmap_all(owner);
	}
	struct page_table *table = store.free;
	store.free = table->next;
	return table;
}

static struct page_table *find_table(const struct mappings *mappings, uint32_t address)
{
	struct page_table *table = mappings->tables;
	while (table && table->address != (address & -MIB))
		table = table->next;
	return table;
}

static struct page_table *add_table(struct mappings *mappings, uint32_t address)
{
	struct page_table *table = allocate_table(mappings);
	uint16_t index = address / PAGE_BYTES % SECTION_PAGES;
	*table = (struct page_table){
		mappings->tables, mappings, table->entries, address & -MIB, 0, index, index
	};
	mappings->tables = table;
	if (mappings == shown) {
		cpu_drain();
		*memory_section(address) = memory_physical(table->entries) | SECTION_HAS_TABLE;
	}
	return table;
}

/* An entry never goes straight from one frame to another, which the architecture forbids. */
static void clear_entry(struct page_table *table, uint32_t address)
{
	uint32_t *entry = &table->entries[address / PAGE_BYTES % SECTION_PAGES];
	if (!*entry)
		return;
	*entry = 0;
	table->count--;
	if (table->owner == shown) {
		cpu_drain();
		tlb_invalidate_page(address);
		cpu_drain();
	}
}

void port_unmap(struct mappings *mappings, uint32_t address)
{
	struct page_table *table = find_table(mappings, address);
	if (table)
		clear_entry(table, address);
	if (address == MAP_HEAP_WINDOW_PAGE) {
		mappings->window_entry = 0;
		update_window();
	}
}

static uint32_t entry_for(const void *frame, enum page_access access)
{
	return memory_physical(frame) | PAGE_PRESENT | PAGE_NOT_GLOBAL |
	       (access == ACCESS_WRITE ? MODEL_DATA : MODEL_CONSTANTS);
}

static void set_entry(struct mappings *mappings, uint32_t address, uint32_t entry)
{
	struct page_table *table = find_table(mappings, address);
	uint16_t index = address / PAGE_BYTES % SECTION_PAGES;
	if (!table)
		table = add_table(mappings, address);
	clear_entry(table, address);
	table->entries[index] = entry;
	table->count++;
	table->low = index < table->low ? index : table->low;
	table->high = index < table->high ? table->high : index + 1;
	if (mappings == shown)
		cpu_drain();
}

void port_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
{
	uint32_t entry = entry_for(frame, access);
	if (address == MAP_HEAP_WINDOW_PAGE) {
		port_unmap(mappings, address);
		if (mappings->heap_window) {
			mappings->window_entry = entry;
			update_window();
			return;
		}
	}
	set_entry(mappings, address, entry);
}

bool port_logs_stores(void)
{
	return false;
}

const struct undo_word *port_undo_log(uint32_t call, uint32_t *count)
{
	(void)call;
	*count = 0;
	return NULL;
}
