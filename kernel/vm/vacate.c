/* Clears the bottom of the pool of frames, when the blocks that cannot be paged need more room in
 * one piece. A page moves to a free frame if there is one, and otherwise goes to disk.
 */
#include "kernel/vm/page.h"

struct sweep {
	const char *end;
	char *lowest; /* of the frames from end on */
};

static void vacate_list(struct vm *vm, struct list_node *head, struct sweep *sweep)
{
	for (struct list_node *link = head->next, *next; link != head; link = next) {
		struct page *page = container_of(link, struct page, resident);
		next = link->next;
		if ((char *)page->frame < sweep->end) {
			page_unmap(page);
			void *frame = pool_move_frame(vm->pool, page->frame, sweep->end);
			if (!frame) {
				swap_out(vm, page);
				continue;
			}
			page->frame = frame;
		}
		if (!sweep->lowest || (char *)page->frame < sweep->lowest)
			sweep->lowest = page->frame;
	}
}

/* With no read under way, no list changes but by losing the page that is being looked at. */
char *pager_vacate(void *context, const char *end)
{
	struct vm *vm = context;
	struct sweep sweep = { .end = end };
	vm_finish_transfers(vm);
	vacate_list(vm, &vm->history, &sweep);
	for (struct list_node *link = vm->spaces.next, *next; link != &vm->spaces; link = next) {
		struct space *space = container_of(link, struct space, ring);
		next = link->next;
		if (!vm->pinned || space != vm->running)
			vacate_list(vm, &space->resident, &sweep);
	}
	vm_finish_transfers(vm);
	return sweep.lowest;
}
