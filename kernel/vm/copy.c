/* Copies pages out of a space and into one, between events. */
#include <string.h>

#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

/* A page on disk stays there, so this needs no memory and leaves the pager's choices alone. */
const void *vm_read_page(struct vm *vm, const struct page *page)
{
	if (page->request)
		vm_finish_transfers(vm);
	if (page->frame || !page->block)
		return page->frame ? page->frame : vm->zeroes;
	swap_through_buffer(vm, page, false);
	return vm->buffer;
}

bool vm_write_page(struct vm *vm, struct space *space, uint32_t index, const void *bytes)
{
	ASSERT(index < PAGED_PAGES && !space_page(space, index), index);
	struct page *page = page_create_zeroed(vm, space, index);
	if (page)
		memcpy(page->frame, bytes, PAGE_BYTES);
	return page;
}
