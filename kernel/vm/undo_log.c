/* Saving words instead of pages. A port that translates addresses in software sees every store, and
 * can log what it overwrites. If an event stores much in one page, the port faults and the page is
 * saved whole. So an event's words are older than its saved pages, and are undone after them.
 */
#include "kernel/abi/batch.h"
#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

_Static_assert(offsetof(struct undo_log, is_log) == offsetof(struct page, is_log) &&
		       sizeof(struct undo_word) == CHUNK_BYTES,
	       "a log passes for a saved page");

static uint32_t log_bytes(uint32_t count)
{
	return sizeof(struct undo_log) + count * sizeof(struct undo_word);
}

bool undo_log_add(struct vm *vm, struct saved_pages *saved, const struct undo_word *words,
		  uint32_t count)
{
	struct undo_log *log = pool_allocate(vm->pool, log_bytes(count));
	if (!log)
		return false;
	*log = (struct undo_log){ .is_log = true, .count = count };
	copy_chunks(log->words, words, count * sizeof *words);
	struct page **end = &saved->first;
	while (*end)
		end = &(*end)->next;
	*end = (struct page *)log;
	saved->bytes += log_bytes(count);
	vm->counters->state_bytes_saved += count * sizeof words->old;
	return true;
}

void undo_log_free(struct vm *vm, struct undo_log *log)
{
	pool_free(vm->pool, log, log_bytes(log->count));
}

static uint32_t index_of(const struct undo_word *word)
{
	return (kernel_address(word->address) - MAP_PAGED) / PAGE_BYTES;
}

/* A rollback has no memory to spare, so a page that has since gone to disk is mended there. */
void undo_log_apply(struct vm *vm, struct space *space, const struct undo_word *words,
		    uint32_t count)
{
	while (count) {
		struct page *page = space_page(space, index_of(&words[count - 1]));
		ASSERT(page, words[count - 1].address);
		if (page->request)
			vm_finish_transfers(vm);
		uint64_t *frame = page->frame ? page->frame : vm->buffer;
		if (!page->frame)
			swap_through_buffer(vm, page, false);
		for (; count && index_of(&words[count - 1]) == page->index; count--)
			frame[words[count - 1].address % PAGE_BYTES / sizeof *frame] =
				words[count - 1].old;
		if (!page->frame) {
			swap_through_buffer(vm, page, true);
		} else {
			swap_release(vm, page->block);
			page->block = 0;
		}
	}
}
