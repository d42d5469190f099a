/* Which pages an object's next event will need. A wrong guess costs a read and evicts a page that
 * is needed, so the guess is only those that both of its last two events touched.
 */
#include "kernel/vm/page.h"

#define FRAMES_LEFT 4U /* free, for the faults that nobody foresaw */

static bool holds(const struct touched *touched, uint32_t index)
{
	for (uint32_t i = 0; i < touched->count; i++)
		if (touched->pages[i] == index)
			return true;
	return false;
}

void note_touch(struct vm *vm, uint32_t index)
{
	if (vm->touched.count < RECENT_MAX && !holds(&vm->touched, index))
		vm->touched.pages[vm->touched.count++] = (uint16_t)index;
}

void learn_working_set(struct vm *vm, struct space *space)
{
	space->working_set = 0;
	for (uint32_t i = 0; i < vm->touched.count; i++)
		space->working_set |= (uint16_t)(holds(&space->recent, vm->touched.pages[i]) << i);
	space->recent = vm->touched;
}

uint32_t vm_prefetch(struct vm *vm, struct space *space, uint32_t limit)
{
	uint32_t count = 0;
	for (uint32_t i = 0; i < space->recent.count && count < limit; i++) {
		if (!(space->working_set >> i & 1))
			continue;
		struct page *page = space_page(space, space->recent.pages[i]);
		if (page && !page->frame && vm->transfers < TRANSFERS_MAX &&
		    pool_ready(vm->pool) >= (size_t)FRAMES_LEFT * PAGE_BYTES)
			swap_in(vm, page);
		count++;
	}
	return count;
}
