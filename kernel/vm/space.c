/* State saving. ARMv7 has no dirty bit, so a space starts each event unmapped: a read maps a page
 * read-only, and a write first saves it. Saving by copy takes all those faults in advance.
 */
#include <string.h>

#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

void vm_init(struct vm *vm, struct pool *pool, const struct settings *settings,
	     struct counters *counters)
{
	vm->pool = pool;
	vm->settings = settings;
	vm->counters = counters;
	vm->zeroes = port_reserve(PAGE_BYTES);
	vm->buffer = port_reserve(PAGE_BYTES);
	list_init(&vm->spaces);
	list_init(&vm->history);
	vm->hand = &vm->spaces;
	swap_init(vm);
	pool->reclaim = pager_reclaim;
	pool->context = vm;
}

static uint32_t page_hash(const void *page)
{
	return ((const struct page *)page)->index;
}

struct page *space_page(const struct space *space, uint32_t index)
{
	struct page *page = table_chain(&space->pages, index);
	while (page && page->index != index)
		page = page->next;
	return page;
}

static struct page *page_create(struct vm *vm, struct space *space, uint32_t index)
{
	struct page *page = pool_allocate(vm->pool, sizeof *page);
	if (page)
		*page = (struct page){ .space = space, .index = index };
	return page;
}

/* A transfer that is under way keeps its frame and block until it ends. */
static void drop_contents(struct vm *vm, struct page *page)
{
	if (page->request) {
		if (!page->request->transfer.write) {
			page->space->reading--;
			vm->reads_ended++;
		}
		page->request->page = NULL;
	} else {
		if (page->frame) {
			page_delist(vm, page);
			pool_free_frame(vm->pool, page->frame);
		}
		swap_release(vm, page->block);
	}
}

void vm_forget(struct vm *vm, struct page *saved)
{
	for (struct page *page; (page = saved);) {
		saved = page->next;
		drop_contents(vm, page);
		pool_free(vm->pool, page, sizeof *page);
	}
}

struct space *space_create(struct vm *vm)
{
	struct space *space = pool_allocate(vm->pool, sizeof *space);
	if (space) {
		*space = (struct space){ .version = ++vm->interval };
		table_init(&space->pages);
		list_init(&space->resident);
	}
	return space;
}

void space_destroy(struct vm *vm, struct space *space)
{
	ASSERT(space != vm->space);
	vm_forget(vm, table_drain(&space->pages, vm->pool));
	pool_free(vm->pool, space, sizeof *space);
}

/* The saved version takes the page's place, so this needs no memory and no disk. */
void vm_undo(struct vm *vm, struct space *space, struct page *saved)
{
	for (struct page *old; (old = saved);) {
		struct page *page = space_page(space, old->index);
		ASSERT(page, old->index);
		saved = old->next;
		drop_contents(vm, page);
		if (old->frame && !old->request)
			page_delist(vm, old);
		page->frame = old->frame;
		page->block = old->block;
		page->request = old->request;
		page->stamp = 0;
		space->version = old->version;
		if (page->request) {
			page->request->page = page;
		} else if (page->frame) {
			page_enlist(vm, page);
		} else if (!page->block) {
			table_remove(&space->pages, page, page->index);
			pool_free(vm->pool, page, sizeof *page);
		}
		pool_free(vm->pool, old, sizeof *old);
	}
}

static bool is_mapped(const struct vm *vm, uint32_t index)
{
	return vm->is_mapped[index / 8] >> index % 8 & 1;
}

void unmap_all(struct vm *vm)
{
	while (vm->mapped_count) {
		uint32_t index = vm->mapped[--vm->mapped_count];
		port_unmap(MAP_PAGED + index * PAGE_BYTES);
		vm->is_mapped[index / 8] = 0;
	}
}

static void map(struct vm *vm, uint32_t index, void *frame, bool writable)
{
	if (is_mapped(vm, index)) {
		port_unmap(MAP_PAGED + index * PAGE_BYTES);
	} else {
		if (vm->mapped_count == MAPPED_MAX)
			unmap_all(vm);
		vm->mapped[vm->mapped_count++] = (uint16_t)index;
		vm->is_mapped[index / 8] |= (uint8_t)(1U << index % 8);
	}
	port_map(MAP_PAGED + index * PAGE_BYTES, frame, writable);
}

/* Brings a page into memory and takes it off its list, where the pager could have found it. */
static enum vm_status pin(struct vm *vm, struct page *page)
{
	while (page->request || !page->frame) {
		if (!page->request && !swap_in(vm, page))
			return VM_NO_MEMORY;
		if (!vm->may_wait && vm->space->reading)
			return VM_ON_DISK;
		swap_wait(vm);
	}
	page_delist(vm, page);
	return VM_READY;
}

static void add_saved(struct vm *vm, struct page *old)
{
	old->stamp = vm->interval;
	old->version = vm->space->version;
	old->next = vm->saved.first;
	vm->saved.first = old;
	vm->saved.count++;
}

/* A clean page is saved without a copy: its block on disk becomes the saved version. Returns false
 * without memory. */
static bool save(struct vm *vm, struct page *page)
{
	struct page *old = page_create(vm, NULL, page->index);
	if (!old)
		return false;
	if (!page->block) {
		old->frame = pool_allocate_frame(vm->pool);
		if (!old->frame) {
			vm_forget(vm, old);
			return false;
		}
		copy_page(vm, old->frame, page->frame);
		page_enlist(vm, old);
	}
	old->block = page->block;
	page->block = 0;
	add_saved(vm, old);
	vm->counters->state_bytes_saved += PAGE_BYTES;
	return true;
}

/* Returns false without memory. */
static bool make_writable(struct vm *vm, struct page *page)
{
	if (vm->saving != SAVING_NONE && page->stamp != vm->interval) {
		if (vm->saving == SAVING_PERIODIC && page->stamp >= vm->space->since)
			vm->saved.skipped = true;
		else if (!save(vm, page))
			return false;
		page->stamp = vm->interval;
	}
	swap_release(vm, page->block);
	page->block = 0;
	return true;
}

static enum vm_status touch(struct vm *vm, struct page *page, bool write)
{
	enum vm_status status = pin(vm, page);
	if (status != VM_READY)
		return status;
	bool allowed = !write || make_writable(vm, page);
	page_enlist(vm, page);
	if (allowed)
		map(vm, page->index, page->frame, write);
	return allowed ? VM_READY : VM_NO_MEMORY;
}

/* The first write to a page makes it. Its saved version is an empty one. */
static enum vm_status touch_new(struct vm *vm, uint32_t index)
{
	bool saving = vm->saving != SAVING_NONE;
	struct page *page = page_create(vm, vm->space, index);
	struct page *old = saving ? page_create(vm, NULL, index) : NULL;
	void *frame = page && (old || !saving) ? pool_allocate_frame(vm->pool) : NULL;
	if (!frame) {
		vm_forget(vm, page);
		vm_forget(vm, old);
		return VM_NO_MEMORY;
	}
	if (old)
		add_saved(vm, old);
	page->frame = memset(frame, 0, PAGE_BYTES);
	page->stamp = vm->interval;
	table_add(&vm->space->pages, vm->pool, page, page_hash);
	page_enlist(vm, page);
	map(vm, index, page->frame, true);
	return VM_READY;
}

enum vm_status vm_fault(struct vm *vm, uint32_t address, bool write)
{
	uint32_t index = (address - MAP_PAGED) / PAGE_BYTES;
	struct page *page = space_page(vm->space, index);
	note_touch(vm, index);
	if (page)
		return touch(vm, page, write);
	if (write)
		return touch_new(vm, index);
	map(vm, index, vm->zeroes, false);
	return VM_READY;
}

enum vm_status vm_begin(struct vm *vm, struct space *space, enum saving saving, bool may_wait)
{
	ASSERT(!vm->space);
	vm->space = space;
	vm->saving = saving;
	vm->may_wait = may_wait || space->must_wait;
	vm->saved = (struct saved_pages){ 0 };
	space->last_run = ++vm->interval;
	vm->touched.count = 0;
	vm->pages_before = space->pages.count;
	vm->began = port_clock();
	vm->copying = choose_copying(vm, space);
	if (!vm->copying)
		return VM_READY;
	vm->may_wait = true;
	TABLE_EACH(&space->pages, struct page, page)
		if (touch(vm, page, true) != VM_READY)
			return VM_NO_MEMORY;
	return VM_READY;
}

struct saved_pages vm_end(struct vm *vm, bool finished)
{
	unmap_all(vm);
	if (finished) {
		record_cost(vm, port_clock() - vm->began);
		learn_working_set(vm);
	}
	if (finished && !vm->saved.skipped) {
		vm->space->since = vm->interval;
		vm->space->saved_count = vm->saved.count;
	}
	if (vm->saved.first || vm->saved.skipped)
		vm->space->version = vm->interval;
	vm->space->must_wait = !finished;
	vm->space = NULL;
	return vm->saved;
}
