/* Each object's software TLB: a table in which a page has one possible entry. It lasts from one
 * event to the next, so an access to a page that the object has used before calls nobody. When two
 * pages want one entry the table doubles, or if it may not, forgets the older page.
 */
#include "sim/ports/tlb.h"

#include <stdlib.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/base/minmax.h"
#include "sim/base/support.h"
#include "sim/ports/sandbox.h"

#define WINDOWS_SHARE 4U /* of memory, that may go to pages for windows */
#define CACHE_LINE 64U
#define WARM_ENTRIES_MAX 32U
#define WARM_PAGE_NANOSECONDS 300U /* about twice what prefetching a page takes */
#define RUNS_PER_TIMING 8U
#define ENTRIES_MIN 8U
#define SPARSEST 32U /* entries for each one that is in use, in a table that may still double */

static const uint32_t windows[] = { MAP_SMALL_STATE, MAP_SMALL_HEAP, MAP_SMALL_RUNTIME_HEAP };

static struct tlb_entry no_entry;
static const struct tlb empty = { &no_entry, 0 };
static struct mappings *selected[TLB_CALLS];
static uint32_t selected_count;
static uint32_t runs;
static uint64_t began;                   /* when this run did, if it is being timed */
static uint64_t call_nanoseconds;        /* the recent time for an event call */
static size_t bytes_used, bytes_allowed; /* by all tables */

void tlb_init(const struct settings *settings)
{
	bytes_allowed = MIB + settings->memory / 32;
	TRANSLATION->miss = cpu_miss;
	TRANSLATION->log_end = &store_log_end;
	/* Windows that become pages can go to disk, so with a disk they never make a model not fit.
	 * --run-twice must be able to fill what a window does not use. */
	if (!(settings->instrumentation & INSTRUMENTATION_TWICE))
		TRANSLATION->spare_pages =
			settings->swap ? (uint32_t)(settings->memory / WINDOWS_SHARE / PAGE_BYTES)
				       : 1;
	for (uint32_t call = 0; call < TLB_CALLS; call++)
		TRANSLATION->calls[call] = empty;
}

static uint32_t model_page(uint32_t address)
{
	if (MAP_HOLDS(MAP_WINDOW_PAGES, address))
		return windows[(address - MAP_WINDOW_PAGES) / PAGE_BYTES];
	return address - address % PAGE_BYTES;
}

static struct tlb tlb_of(const struct mappings *mappings)
{
	uint32_t mask = (mappings->size - 1) * (uint32_t)sizeof(struct tlb_entry);
	return mappings->tables ? (struct tlb){ mappings->tables, mask } : empty;
}

/* Moves the entries to a table of another size, or with size 0 drops them. */
static void resize(struct mappings *mappings, uint32_t size)
{
	struct mappings old = *mappings;
	struct tlb_entry *entries = old.tables;
	*mappings = (struct mappings){ .tables = size ? calloc(size, sizeof *entries) : NULL,
				       .size = size,
				       .used = size ? old.used : 0 };
	if (size && !mappings->tables)
		fatal("the host has no memory for an object's page table");
	struct tlb tlb = tlb_of(mappings);
	for (uint32_t i = 0; size && i < old.size; i++)
		if (entries[i].read)
			*tlb_entry(tlb, entries[i].read) = entries[i];
	bytes_used += ((size_t)size - old.size) * sizeof *entries;

	for (uint32_t call = 0; call < selected_count; call++)
		if (selected[call] == mappings)
			TRANSLATION->calls[call] = tlb;
	free(entries);
}

static bool is_taken(const struct mappings *mappings, uint32_t page)
{
	uint32_t holder = tlb_entry(tlb_of(mappings), page)->read;
	return holder && holder != page;
}

void tlb_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
{
	uint32_t page = model_page(address);
	if (!mappings->tables)
		resize(mappings, ENTRIES_MIN);
	while (is_taken(mappings, page) && mappings->size <= mappings->used * SPARSEST &&
	       bytes_used < bytes_allowed)
		resize(mappings, 2 * mappings->size);

	struct tlb_entry *entry = tlb_entry(tlb_of(mappings), page);
	mappings->used += !entry->read;
	entry->read = page;
	entry->write = access == ACCESS_WRITE ? page : access == ACCESS_LOGGED ? TLB_LOGGED : 0;
	entry->frame = frame;
}

void tlb_unmap(struct mappings *mappings, uint32_t address)
{
	uint32_t page = model_page(address);
	struct tlb_entry *entry = tlb_entry(tlb_of(mappings), page);
	if (entry->read == page) {
		*entry = (struct tlb_entry){ 0 };
		mappings->used--;
	}
}

void tlb_unmap_all(struct mappings *mappings)
{
	if (mappings->tables)
		resize(mappings, 0);
}

/* In assembly, because GCC drops a function that does nothing but __builtin_prefetch. */
static void prefetch(const void *start, size_t bytes)
{
	for (size_t offset = 0; offset < bytes; offset += CACHE_LINE)
		__asm__ volatile("prefetcht1 (%0)" : : "r"((const char *)start + offset));
}

/* An event that follows pointers through a cold object waits for one cache line after another. If
 * events are slow compared with fetching all the lines at once, that is done before they start. */
static void warm(const struct mappings *mappings)
{
	const struct tlb_entry *entries = mappings->tables;
	if (mappings->size > WARM_ENTRIES_MAX)
		return;
	prefetch(entries, mappings->size * sizeof *entries);
	if ((uint64_t)mappings->used * WARM_PAGE_NANOSECONDS > call_nanoseconds)
		return;
	for (uint32_t i = 0; i < mappings->size; i++)
		if (entries[i].read)
			prefetch(entries[i].frame, PAGE_BYTES);
}

void tlb_select(uint32_t call, struct mappings *mappings)
{
	if (!call || selected[call - 1] != mappings)
		warm(mappings);
	selected[call] = mappings;
	TRANSLATION->calls[call] = tlb_of(mappings);
	if (selected_count <= call)
		selected_count = call + 1;
}

void tlb_begin_run(void)
{
	TRANSLATION->running = TRANSLATION->calls[0];
	TRANSLATION->floor = FLOOR_AT(MAP_PAGED);
	began = selected_count && runs++ % RUNS_PER_TIMING == 0 ? wall_clock() : 0;
}

/* A run may have been interrupted, so one cannot raise the estimate by much. */
static void note_time(uint64_t nanoseconds)
{
	call_nanoseconds =
		(3 * call_nanoseconds + smaller(nanoseconds, 2 * call_nanoseconds + 100)) / 4;
}

void tlb_end_run(void)
{
	if (began && sandbox_call())
		note_time((wall_clock() - began) / sandbox_call());
	while (selected_count) {
		selected[--selected_count] = NULL;
		TRANSLATION->calls[selected_count] = empty;
	}
}
