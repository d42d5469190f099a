/* An object's pages for a model of interface 1, which reaches them at their own addresses and takes
 * a signal for each page that it touches.
 *
 * A frame is not mapped but copied: into a second view of the paged region, and back if it was
 * writable. Every mapping is forgotten when the run ends. Protections change only just before the
 * model goes on, so that neighbouring pages share a system call.
 */
#include <string.h>
#include <sys/mman.h>

#undef MAP_STACK /* a flag of mmap, but a region in the map */

#include "kernel/abi/map.h"
#include "sim/ports/sandbox.h"

#define PAGES ((MAP_PAGED_END - MAP_PAGED) / PAGE_BYTES)
#define READ_WRITE (PROT_READ | PROT_WRITE)

static char *paged_view;
static void *frames[PAGES];
static uint8_t wanted[PAGES + 1], actual[PAGES + 1]; /* protections */
static bool is_changed[PAGES];
static uint32_t changed[PAGES], changed_count;
static uint32_t mapped[PAGES], mapped_count; /* the pages that have had a frame in this run */
static struct mappings *selected;
static bool running;

void copied_init(char *view)
{
	paged_view = view;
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
void copied_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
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

void copied_unmap(struct mappings *mappings, uint32_t address)
{
	if (mappings == selected)
		unmap((address - MAP_PAGED) / PAGE_BYTES);
}

void copied_unmap_all(struct mappings *mappings)
{
	while (mappings == selected && mapped_count) {
		uint32_t page = mapped[--mapped_count];
		unmap(page);
		frames[page] = NULL;
	}
}

void copied_select(struct mappings *mappings)
{
	selected = mappings;
}

void copied_set_running(bool now)
{
	running = now;
	if (running)
		return;
	copied_unmap_all(selected);
	selected = NULL;
}

static bool needs(uint32_t page, uint8_t protection)
{
	return wanted[page] == protection && actual[page] != protection;
}

void copied_protect(void)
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
		layout_protect(MAP_PAGED + start * PAGE_BYTES, (end - start) * PAGE_BYTES,
			       protection);
		memset(actual + start, protection, end - start);
	}
}
