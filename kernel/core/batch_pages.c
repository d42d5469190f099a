/* Joins a batch to the VM. Every entry's space is prepared before the batch starts, so that going
 * from one object to the next is only a change of page tables, and each fault is charged to the
 * entry that is running.
 */
#include "kernel/core/batch_pages.h"

#include "kernel/abi/instrumentation.h"

/* Returns false without memory. */
static inline bool begin_entry(struct node *node, uint32_t index, bool repeats)
{
	struct batch_entry *entry = &node->batch.entries[index];
	entry->paged = true;
	entry->saved.saving = !node->batch.saves ? SAVING_NONE
			      : entry->may_skip  ? SAVING_PERIODIC
						 : SAVING_ALL;
	const struct packed_head *packed = entry->object->packed;
	struct space *space = entry->object->space;
	space->mappings.heap_window = packed && packed->flags & PACKED_HEAP_PAGED;
	space->watched = object_is_watched(entry->object);
	if (!repeats && !vm_begin(&node->vm, space, &entry->saved))
		return false;
	if (space->watched && space->writable_count)
		entry->call->flags |= CALL_WRITES_UNLISTED;
	port_select(index, &space->mappings);
	return true;
}

/* An object's second event in a batch has no preparation of its own, so it can run only if the
 * first leaves no page writable that the second would have to save or to list. */
static inline bool may_repeat(const struct batch *batch, const struct space *space)
{
	return (!batch->saves && !space->watched) || vm_can_repeat(space);
}

HOT_LOOP bool batch_pages_begin(struct node *node)
{
	struct batch *batch = &node->batch;
	const struct space *previous = batch_shown_space(batch, batch->entries[0].object);
	for (uint32_t i = 0; i < batch->calls; i++) {
		struct batch_entry *entry = &batch->entries[i];
		struct space *space = batch_shown_space(batch, entry->object);
		entry->call->flags |= space != previous ? CALL_SWITCHES : 0;
		previous = space;
		if (!space)
			continue;
		if (entry->call->follows && !may_repeat(batch, space)) {
			batch->calls = i;
			break;
		}
		if (!begin_entry(node, i, entry->call->follows))
			return false;
	}
	return true;
}

/* Makes a space for the running entry, or takes back its shelved one. The object's later event
 * calls have not been prepared for that, so they must not run. */
static bool add_space(struct node *node, uint32_t index)
{
	struct batch *batch = &node->batch;
	struct batch_entry *entry = &batch->entries[index];
	if (!entry->object->space)
		entry->object->space = space_create(&node->vm);
	if (!entry->object->space)
		return false;
	batch->paged = true;
	if (entry->object->call != index + 1)
		batch_end_after(batch, index);
	else if (index + 1 < batch->calls)
		entry[1].call->flags |= CALL_SWITCHES;
	return begin_entry(node, index, false);
}

/* Only a lone event that can be undone is put off, and only once. */
static bool must_wait(const struct node *node, const struct space *space)
{
	return !node->engine->saves || node->batch.count > 1 || node->batch.replaying ||
	       space->must_wait || node->settings->instrumentation & INSTRUMENTATION_TWICE;
}

/* The model can write to the list, so its count is not trusted. */
static void list_written(uint32_t address)
{
	uint32_t count = WRITTEN_PAGES->count;
	if (count < WRITTEN_PAGES_MAX)
		WRITTEN_PAGES->pages[count] = (uint16_t)((address - MAP_PAGED) / PAGE_BYTES);
	WRITTEN_PAGES->count = count + 1;
}

bool batch_pages_fault(struct trap_handlers *handlers, uint32_t address, bool write)
{
	struct node *node = container_of(handlers, struct node, handlers);
	struct batch *batch = &node->batch;
	uint32_t index = batch_running(batch);
	struct batch_entry *entry = &batch->entries[index];
	if (!entry->paged &&
	    (batch_shown_space(batch, entry->object) || (batch->count > 1 && !batch->shares_pages)))
		return false;
	if (!entry->paged && !add_space(node, index)) {
		batch->traps.memory = VM_NO_MEMORY;
		return false;
	}
	struct space *space = entry->object->space;
	batch->traps.memory =
		vm_fault(&node->vm, space, &entry->saved, address, write, must_wait(node, space));
	if (write && space->watched)
		list_written(address);
	if (entry->object->call != index + 1 && !may_repeat(batch, space))
		batch_end_after(batch, index);
	return batch->traps.memory == VM_READY;
}

__attribute__((noinline)) void batch_pages_end(struct node *node)
{
	struct batch *batch = &node->batch;
	struct vm *vm = &node->vm;
	uint32_t count = 0;
	const struct undo_word *words = NULL;
	bool empty = false, logging = vm->logging && batch->saves;

	for (uint32_t i = 0; i < batch->done; i++) {
		struct batch_entry *entry = &batch->entries[i];
		struct space *space = entry->object->space;
		if (!entry->paged)
			continue;
		if (logging)
			words = port_undo_log(i, &count);
		if (!vm_end(vm, space, &entry->saved, words, batch->started ? count : 0,
			    batch->each))
			batch->done = i;
		else if (node->hinting)
			vm_passed(space, entry->call->at.time);
		empty |= !space->pages.count;
		if (batch->shares_pages && !batch->replaying)
			vm_count_run(space);
	}
	for (uint32_t i = batch->count; i-- > batch->done;) {
		struct batch_entry *entry = &batch->entries[i];
		if (!entry->paged)
			continue;
		count = 0;
		if (logging && i < batch->started)
			words = port_undo_log(i, &count);
		vm_abandon(vm, entry->object->space, &entry->saved, words, count);
		entry->saved.skipped &= i < batch->started;
		empty |= !entry->object->space->pages.count;
	}
	for (uint32_t i = 0; empty && i < batch->count; i++)
		object_shed_empty_space(vm, batch->entries[i].object);
	batch->shares_pages &= !vm->spilled;
}
