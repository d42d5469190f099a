/* Copies pages out of a space and into one, between events. */
#include <string.h>

#include "kernel/vm/page.h"

/* A page on disk stays there, so this needs no memory and leaves the pager's choices alone. */
const void *vm_read_page(struct vm *vm, const struct page *page)
{
	if (page->request || !page->frame)
		vm_finish_transfers(vm);
	if (page->frame || !page->block)
		return page->frame ? page->frame : vm->zeroes;
	struct transfer transfer = { .frame = vm->buffer, .block = page->block - 1 };
	port_disk_start(&transfer);
	disk_wait();
	disk_check(&transfer);
	return vm->buffer;
}

bool vm_write_page(struct vm *vm, struct space *space, uint32_t index, const void *bytes)
{
	bool made = vm_begin(vm, space, SAVING_NONE, true) == VM_READY &&
		    vm_fault(vm, MAP_PAGED + index * PAGE_BYTES, true) == VM_READY;
	vm_end(vm, false);
	if (made)
		memcpy(space_page(space, index)->frame, bytes, PAGE_BYTES);
	return made;
}
