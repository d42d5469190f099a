/* The model's address space in a host process, and the two ways of showing it an object's pages. A
 * model translates its own addresses (tlb.c), unless it comes from a checkpoint of interface 1 and
 * so expects an MMU (copied_pages.c).
 */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#undef MAP_STACK /* a flag of mmap, but a region in the map */

#include "kernel/abi/batch.h"
#include "kernel/abi/regions.h"
#include "sim/base/host.h"
#include "sim/ports/sandbox.h"
#include "sim/ports/tlb.h"

#define SMALL_SETUP (2 * MIB) /* a setup heap of this size is not worth a huge page */
#define READ_WRITE (PROT_READ | PROT_WRITE)
#define AT(address) ((void *)(uintptr_t)(address))

static char *inbox_view;
bool model_translates;

static void check(bool ok)
{
	if (!ok)
		fatal("cannot lay out the model's memory: %s", strerror(errno));
}

void layout_protect(uint32_t address, uint32_t size, int protection)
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

void sandbox_load(const struct boot_payload *payload)
{
	const struct model_header *model = (const void *)((const char *)payload + payload->model);

	check(host_lazy_memory(AT(MAP_START), MAP_END - MAP_START) == AT(MAP_START));
	memcpy(AT(MAP_MODEL), model, payload->model_size);
	layout_protect(MAP_START, MAP_END - MAP_START, PROT_NONE);
	layout_protect(MAP_MODEL, model->code_end - MAP_MODEL, PROT_READ | PROT_EXEC);
	layout_protect(model->code_end, model->end - model->code_end, READ_WRITE);
	check(large_load(payload));
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP || region->kind == REGION_WORKING)
			layout_protect(region->start, region->size, READ_WRITE);
	host_prefer_huge_pages(AT(MAP_SETUP_HEAP + SMALL_SETUP), MAP_SETUP_HEAP_SIZE - SMALL_SETUP);
	inbox_view = map_twice(MAP_INBOX, MAP_INBOX_SIZE, PROT_READ);
	model_translates = model->version > 1;
	if (model_translates) {
		layout_protect(MAP_TRANSLATION, MAP_TRANSLATION_SIZE, READ_WRITE);
		tlb_init(&payload->settings);
	} else {
		copied_init(map_twice(MAP_PAGED, MAP_PAGED_END - MAP_PAGED, PROT_NONE));
	}
}

void *port_inbox(void)
{
	return inbox_view;
}

/* The kernel is in the model's process. */
struct lent_memory port_lend(const void *memory, size_t bytes)
{
	return (struct lent_memory){ memory, bytes, (uintptr_t)memory };
}

void port_freeze(void)
{
	const struct model_header *model = AT(MAP_MODEL);
	layout_protect(model->code_end, model->frozen_end - model->code_end, PROT_READ);
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP)
			layout_protect(region->start, region->size, PROT_READ);
	check(large_freeze());
}

void port_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
{
	(model_translates ? tlb_map : copied_map)(mappings, address, frame, access);
}

void port_unmap(struct mappings *mappings, uint32_t address)
{
	(model_translates ? tlb_unmap : copied_unmap)(mappings, address);
}

void port_unmap_all(struct mappings *mappings)
{
	(model_translates ? tlb_unmap_all : copied_unmap_all)(mappings);
}

void port_select(uint32_t call, struct mappings *mappings)
{
	if (model_translates)
		tlb_select(call, mappings);
	else
		copied_select(mappings);
}

bool port_switches_spaces(void)
{
	return model_translates;
}

bool port_logs_stores(void)
{
	return model_translates;
}
