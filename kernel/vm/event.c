/* The start and the end of an event on a space.
 *
 * A complete save starts by protecting the pages that earlier events were allowed to write, or by
 * copying every page, which takes all the faults in advance. A periodic save leaves those pages
 * writable, so it costs nothing for them, and cannot tell whether they changed.
 */
#include "kernel/vm/page.h"

static bool copy_all(struct vm *vm, struct space *space, struct saved_pages *saved)
{
	vm->running = space;
	TABLE_EACH(&space->pages, struct page, page) {
		if (page_prepare(vm, page, saved, true, true) != VM_READY)
			return false;
		if (!page->writable)
			page_map(vm, page, true);
	}
	return true;
}

bool vm_begin(struct vm *vm, struct space *space, struct saved_pages *saved)
{
	space->last_run = ++vm->interval;
	if (space->shelved) {
		/* The events just before this one saved nothing, so none can rest on them. */
		space->shelved = false;
		vm->counters->unshelved++;
		space->since = space->last_run;
	}
	if (vm->spilled) {
		/* The pager learns which pages are in use only from faults. */
		space_protect(vm, space);
		port_unmap_all(&space->mappings);
		vm->touched.count = 0;
		vm->running = space;
	}
	if (saved->saving == SAVING_NONE) {
		if (space->watched)
			space_protect(vm, space);
		return true;
	}
	if (saved->saving == SAVING_PERIODIC && space->writable_count) {
		saved->skipped = true;
		return true;
	}
	space->copying = choose_copying(vm, space);
	if (space->copying)
		return copy_all(vm, space, saved);
	if (space->writable_count)
		space_protect(vm, space);
	return true;
}

bool vm_end(struct vm *vm, struct space *space, struct saved_pages *saved,
	    const struct undo_word *words, uint32_t count, uint32_t nanoseconds)
{
	vm->running = NULL;
	if (count && !undo_log_add(vm, saved, words, count))
		return false;
	if (vm->spilled) {
		space->must_wait = false;
		learn_working_set(vm, space);
	}
	if (saved->saving == SAVING_NONE)
		return true;
	if (saved->skipped) {
		space->unsaved++;
	} else {
		space->since = space->last_run;
		space->unsaved = space->unsaved_max = 0;
	}
	if (saved->first || saved->skipped)
		space->version = space->last_run;
	if (space->writable_count)
		record_cost(space, nanoseconds);
	return true;
}

void vm_abandon(struct vm *vm, struct space *space, struct saved_pages *saved,
		const struct undo_word *words, uint32_t count)
{
	vm->running = NULL;
	vm_undo(vm, space, saved->first);
	undo_log_apply(vm, space, words, count);
	space->must_wait = vm->spilled;
	saved->first = NULL;
	saved->bytes = 0;
}
