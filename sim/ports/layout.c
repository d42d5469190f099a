/* The model's address space in a host process.
 *
 * A frame is not mapped but copied: into a second view of the paged region, and back if it was
 * writable. Every mapping is forgotten when the run ends.
 */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#undef MAP_STACK /* a flag of mmap, but a region in the map */

#include "kernel/abi/batch.h"
#include "kernel/abi/regions.h"
#include "kernel/abi/translation.h"
#include "sim/base/host.h"
#include "sim/ports/sandbox.h"

#define PAGES ((MAP_PAGED_END - MAP_PAGED) / PAGE_BYTES)
#define READ_WRITE (PROT_READ | PROT_WRITE)
#define AT(address) ((void *)(uintptr_t)(address))

static char *inbox_view, *paged_view;
static void *frames[PAGES];
static uint8_t wanted[PAGES + 1], actual[PAGES + 1]; /* protections */
static bool is_changed[PAGES];
static uint32_t changed[PAGES], changed_count;
static uint32_t mapped[PAGES], mapped_count; /* the pages that have had a frame in this run */
static struct mappings *selected;
static bool running;

static void check(bool ok)
{
	if (!ok)
		fatal("cannot lay out the model's memory: %s", strerror(errno));
}

static void protect(uint32_t address, uint32_t size, int protection)
{
	check(mprotect(AT(address), size, protection) == 0);
}

/* Returns a view that can always be written. */
static char *map_twice(uint32_t address, uint32_t size, int protection)
{
	int file = host_shared_memory(size);
	check(file >= 0);
	check(mmap(AT(address), size, protection, MAP_SHARED | MAP_FIXED, file, 0) != MAP_FAILED);
	char *view = mmap(NULL, size, READ_WRITE, MAP_SHARED, file, 0);
	check(view != MAP_FAILED);
	close(file);
	return view;
}

static void keep_address(void)
{
}

void sandbox_load(const struct boot_payload *payload)
{
	const struct model_header *model = (const void *)((const char *)payload + payload->model);

	check(host_lazy_memory(AT(MAP_START), MAP_END - MAP_START) == AT(MAP_START));
	memcpy(AT(MAP_MODEL), model, payload->model_size);
	protect(MAP_START, MAP_END - MAP_START, PROT_NONE);
	protect(MAP_MODEL, model->code_end - MAP_MODEL, PROT_READ | PROT_EXEC);
	protect(model->code_end, model->end - model->code_end, READ_WRITE);
	check(large_load(payload));
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP || region->kind == REGION_WORKING)
			protect(region->start, region->size, READ_WRITE);
	protect(MAP_TRANSLATION, MAP_TRANSLATION_SIZE, READ_WRITE);
	TRANSLATION->floor =
		FLOOR_AT(MAP_PAGED_END - 1); /* so accesses fault, as in older models */
	TRANSLATION->running.entries = (void *)TRANSLATION->calls;
	TRANSLATION->miss = keep_address;
	inbox_view = map_twice(MAP_INBOX, MAP_INBOX_SIZE, PROT_READ);
	paged_view = map_twice(MAP_PAGED, MAP_PAGED_END - MAP_PAGED, PROT_NONE);
}

void *port_inbox(void)
{
	return inbox_view;
}

void port_freeze(void)
{
	const struct model_header *model = AT(MAP_MODEL);
	protect(model->code_end, model->frozen_end - model->code_end, PROT_READ);
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP)
			protect(region->start, region->size, PROT_READ);
	check(large_freeze());
}

static void want(uint32_t page, uint8_t protection)
{
	wanted[page] = protection;
	if (!is_changed[page])
		changed[changed_count++] = page;
	is_changed[page] = true;
}

static void unmap(uint32_t page)
{
	if (wanted[page] == READ_WRITE)
		memcpy(frames[page], paged_view + (size_t)page * PAGE_BYTES, PAGE_BYTES);
	want(page, PROT_NONE);
}

/* Only what the running event faults on is ever mapped. */
void port_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
{
	uint32_t page = (address - MAP_PAGED) / PAGE_BYTES;
	if (!running || mappings != selected)
		return;
	unmap(page);
	if (!frames[page])
		mapped[mapped_count++] = page;
	frames[page] = frame;
	memcpy(paged_view + (address - MAP_PAGED), frame, PAGE_BYTES);
	want(page, access == ACCESS_WRITE ? READ_WRITE : PROT_READ);
}

void port_unmap(struct mappings *mappings, uint32_t address)
{
	if (mappings == selected)
		unmap((address - MAP_PAGED) / PAGE_BYTES);
}

void port_unmap_all(struct mappings *mappings)
{
	while (mappings == selected && mapped_count) {
		uint32_t page = mapped[--mapped_count];
		unmap(page);
		frames[page] = NULL;
	}
}

void port_select(uint32_t call, struct mappings *mappings)
{
	(void)call;
	selected = mappings;
}

bool port_switches_spaces(void)
{
	return false;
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

void sandbox_set_running(bool now)
{
	running = now;
	if (running)
		return;
	port_unmap_all(selected);
	selected = NULL;
}

static bool needs(uint32_t page, uint8_t protection)
{
	return wanted[page] == protection && actual[page] != protection;
}

void sandbox_protect(void)
{
	while (changed_count) {
		uint32_t start = changed[--changed_count], end = start;
		uint8_t protection = wanted[start];
		is_changed[start] = false;
		while (needs(end, protection))
			end++;
		if (end == start)
			continue;
		while (start && needs(start - 1, protection))
			start--;
		protect(MAP_PAGED + start * PAGE_BYTES, (end - start) * PAGE_BYTES, protection);
		memset(actual + start, protection, end - start);
	}
}
