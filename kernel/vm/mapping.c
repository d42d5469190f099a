/* Which of a space's pages the model may write to. Neither ARMv7 nor a host process has a dirty
 * bit, so the only way to learn of a write is to forbid it. A page becomes writable when it is
 * saved, and stays so until the space's next complete save.
 */
#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

static void set_writable(struct page *page, bool writable)
{
	page->space->writable_count += (uint32_t)writable - page->writable;
	page->writable = writable;
}

/* A write to a clean page must fault in any case, as its block on disk is then out of date. */
void page_map(const struct vm *vm, struct page *page, bool writable)
{
	ASSERT(page->frame && !page->request && !(writable && page->block), page->index,
	       page->block);
	set_writable(page, writable);
	port_map(&page->space->mappings, page_address(page), page->frame,
		 writable                                      ? ACCESS_WRITE
		 : vm->logging && !page->block && !vm->spilled ? ACCESS_LOGGED
							       : ACCESS_READ);
}

void page_unmap(struct page *page)
{
	if (!page->space)
		return;
	set_writable(page, false);
	port_unmap(&page->space->mappings, page_address(page));
}

/* A fault moves its page to the end of the resident list, so the walk is no longer than the number
 * of faults since the last one. */
void space_protect(const struct vm *vm, struct space *space)
{
	for (struct list_node *link = space->resident.prev; space->writable_count;
	     link = link->prev) {
		ASSERT(link != &space->resident, space->writable_count);
		struct page *page = container_of(link, struct page, resident);
		if (page->writable && vm->spilled)
			page_unmap(page);
		else if (page->writable)
			page_map(vm, page, false);
	}
}
