/* Spaces, their page faults, and saving a page before it changes.
 *
 * A page is mapped at its first fault and stays mapped. While events may be undone it is mapped
 * read-only, so a write faults again. Its contents then go into a saved version, and it becomes
 * writable. Undoing the event puts the saved version in the page's place.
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
	/* Jump forward and instrumentation compare whole pages. */
	vm->logging = port_logs_stores() && settings->save == SAVE_AUTO && !settings->jump &&
		      !settings->instrumentation;
	list_init(&vm->spaces);
	list_init(&vm->history);
	vm->hand = &vm->spaces;
	swap_init(vm);
	pool->pager = (struct pool_pager){ vm, pager_pageable, pager_reclaim, pager_vacate };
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
		*page = (struct page){ .space = space, .index = (uint16_t)index };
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
		if (page->is_log) {
			undo_log_free(vm, (struct undo_log *)page);
			continue;
		}
		drop_contents(vm, page);
		pool_free(vm->pool, page, sizeof *page);
	}
}

/* The first event is never put off for the disk. Undoing it would destroy the space, and with it
 * the record that it has been put off once. */
struct space *space_create(struct vm *vm)
{
	struct space *space = pool_allocate(vm->pool, sizeof *space);
	if (space) {
		*space = (struct space){ .version = ++vm->interval, .must_wait = true };
		table_init(&space->pages);
		list_init(&space->resident);
	}
	return space;
}

void space_destroy(struct vm *vm, struct space *space)
{
	ASSERT(space != vm->running);
	port_unmap_all(&space->mappings);
	vm_forget(vm, table_drain(&space->pages, vm->pool));
	pool_free(vm->pool, space, sizeof *space);
}

/* The saved version takes the page's place, so this needs no memory and no disk. */
static void restore(struct vm *vm, struct space *space, struct page *old)
{
	struct page *page = space_page(space, old->index);
	ASSERT(page, old->index);
	page_unmap(page);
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
		page_map(vm, page, false);
	} else if (!page->block) {
		table_remove(&space->pages, page, page->index);
		pool_free(vm->pool, page, sizeof *page);
	}
	pool_free(vm->pool, old, sizeof *old);
}

void vm_undo(struct vm *vm, struct space *space, struct page *saved)
{
	for (struct page *old; (old = saved) && !old->is_log;) {
		saved = old->next;
		restore(vm, space, old);
	}
	if (saved) {
		struct undo_log *log = (struct undo_log *)saved;
		undo_log_apply(vm, space, log->words, log->count);
		undo_log_free(vm, log);
	}
}

/* Brings a page into memory and takes it off its list, where the pager could have found it. */
static enum vm_status pin(struct vm *vm, struct page *page, bool may_wait)
{
	while (page->request || !page->frame) {
		if (!page->request && !swap_in(vm, page))
			return VM_NO_MEMORY;
		if (!may_wait && page->space->reading)
			return VM_ON_DISK;
		swap_wait(vm);
	}
	page_delist(vm, page);
	return VM_READY;
}

static void add_saved(struct saved_pages *saved, const struct space *space, struct page *old)
{
	old->stamp = space->last_run;
	old->version = space->version;
	old->next = saved->first;
	saved->first = old;
	saved->bytes += PAGE_BYTES;
}

/* A clean page is saved without a copy: its block on disk becomes the saved version. Returns false
 * without memory. */
static bool save(struct vm *vm, struct page *page, struct saved_pages *saved)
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
	add_saved(saved, page->space, old);
	vm->counters->state_bytes_saved += PAGE_BYTES;
	return true;
}

/* Returns false without memory. */
static bool prepare_write(struct vm *vm, struct page *page, struct saved_pages *saved)
{
	const struct space *space = page->space;
	if (saved->saving != SAVING_NONE && page->stamp != space->last_run) {
		if (saved->saving == SAVING_PERIODIC && page->stamp >= space->since)
			saved->skipped = true;
		else if (!save(vm, page, saved))
			return false;
		page->stamp = space->last_run;
	}
	swap_release(vm, page->block);
	page->block = 0;
	return true;
}

enum vm_status page_prepare(struct vm *vm, struct page *page, struct saved_pages *saved, bool write,
			    bool may_wait)
{
	enum vm_status status = pin(vm, page, may_wait);
	if (status != VM_READY)
		return status;
	bool allowed = !write || prepare_write(vm, page, saved);
	page_enlist(vm, page);
	return allowed ? VM_READY : VM_NO_MEMORY;
}

/* Returns NULL without memory. */
struct page *page_create_zeroed(struct vm *vm, struct space *space, uint32_t index)
{
	struct page *page = page_create(vm, space, index);
	void *frame = page ? pool_allocate_frame(vm->pool) : NULL;
	if (!frame) {
		vm_forget(vm, page);
		return NULL;
	}
	page->frame = memset(frame, 0, PAGE_BYTES);
	table_add(&space->pages, vm->pool, page, page_hash);
	page_enlist(vm, page);
	return page;
}

/* The first write to a page makes it. Its saved version is an empty one. */
static enum vm_status write_new(struct vm *vm, struct space *space, struct saved_pages *saved,
				uint32_t index)
{
	bool saving = saved->saving != SAVING_NONE;
	struct page *old = saving ? page_create(vm, NULL, index) : NULL;
	struct page *page = old || !saving ? page_create_zeroed(vm, space, index) : NULL;
	if (!page) {
		vm_forget(vm, old);
		return VM_NO_MEMORY;
	}
	if (old)
		add_saved(saved, space, old);
	page->stamp = space->last_run;
	page_map(vm, page, true);
	return VM_READY;
}

enum vm_status vm_fault(struct vm *vm, struct space *space, struct saved_pages *saved,
			uint32_t address, bool write, bool may_wait)
{
	uint32_t index = (address - MAP_PAGED) / PAGE_BYTES;
	struct page *page = space_page(space, index);
	vm->running = space;
	note_touch(vm, index);
	if (!page && write)
		return write_new(vm, space, saved, index);
	if (!page) {
		port_map(&space->mappings, address & -PAGE_BYTES, vm->zeroes, ACCESS_READ);
		return VM_READY;
	}
	enum vm_status status = page_prepare(vm, page, saved, write, may_wait);
	if (status != VM_READY)
		return status;
	/* A page that needs no more saving is made writable at once, which spares a second fault.
	 */
	bool safe = saved->saving == SAVING_NONE || page->stamp == space->last_run;
	page_map(vm, page, write || page->writable || (safe && !page->block && !space->watched));
	return VM_READY;
}
