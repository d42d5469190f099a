/* The pager's policy. A simulation's pending events say when each object will next be needed, so
 * the timestamp pager can do what Belady's optimum does: evict what is needed furthest ahead.
 */
#include <string.h>

#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

#define CANDIDATES 64U                      /* spaces compared for each choice of victim */
#define EVICTION_RUN 8U                     /* pages taken from one victim at a time */
#define SPARE_MAX ((size_t)64 * PAGE_BYTES) /* bytes that the pager keeps free */

static void leave_ring(struct vm *vm, struct space *space)
{
	if (vm->hand == &space->ring)
		vm->hand = space->ring.next;
	list_remove(&space->ring);
}

void page_enlist(struct vm *vm, struct page *page)
{
	struct space *space = page->space;
	ASSERT(page->frame && !page->request, page->index);
	if (space) {
		if (!list_empty(&space->resident))
			leave_ring(vm, space);
		list_append(&vm->spaces, &space->ring);
	}
	list_append(space ? &space->resident : &vm->history, &page->resident);
	vm->resident++;
}

void page_delist(struct vm *vm, struct page *page)
{
	list_remove(&page->resident);
	vm->resident--;
	if (page->space && list_empty(&page->space->resident))
		leave_ring(vm, page->space);
}

void vm_expect(struct space *space, uint64_t time)
{
	uint32_t i = 0, count = space->expected_count;
	while (i < count && space->expected[i] < time)
		i++;
	if (i == EXPECTED_MAX || (i < count && space->expected[i] == time))
		return;
	count -= count == EXPECTED_MAX;
	memmove(&space->expected[i + 1], &space->expected[i], (count - i) * sizeof time);
	space->expected[i] = time;
	space->expected_count = (uint8_t)(count + 1);
}

void vm_passed(struct space *space, uint64_t time)
{
	uint32_t i = 0;
	while (i < space->expected_count && space->expected[i] <= time)
		i++;
	space->expected_count -= i;
	memmove(space->expected, &space->expected[i], space->expected_count * sizeof time);
}

void vm_committed(struct vm *vm)
{
	memmove(vm->commits, vm->commits + 1, sizeof vm->commits - sizeof *vm->commits);
	vm->commits[HISTORY_AGE - 1] = vm->interval;
}

static uint64_t next_use(const struct space *space)
{
	return space->expected_count ? space->expected[0] : UINT64_MAX;
}

static struct space *furthest_space(struct vm *vm)
{
	struct space *best = NULL;
	struct list_node *start = vm->hand;
	for (uint32_t i = 0; i < CANDIDATES && (!i || vm->hand != start); i++) {
		struct list_node *link = vm->hand;
		vm->hand = link->next;
		if (link == &vm->spaces)
			continue;
		struct space *space = container_of(link, struct space, ring);
		if (space != vm->running && (!best || next_use(space) > next_use(best)))
			best = space;
	}
	return best;
}

static struct space *stalest_space(struct vm *vm)
{
	for (struct list_node *link = vm->spaces.next; link != &vm->spaces; link = link->next)
		if (container_of(link, struct space, ring) != vm->running)
			return container_of(link, struct space, ring);
	return NULL;
}

/* The list to take pages from. Only a rollback needs history, so it goes first, except for what
 * is so new that GVT will probably free it before it could be written. */
static struct list_node *choose_victims(struct vm *vm)
{
	bool by_time = vm->settings->pager == PAGER_TIMESTAMP;
	struct space *space = by_time ? furthest_space(vm) : stalest_space(vm);
	if (!list_empty(&vm->history)) {
		uint64_t stamp = container_of(vm->history.next, struct page, resident)->stamp;
		if (!space || stamp < (by_time ? vm->commits[0] : space->last_run))
			return &vm->history;
	}
	return space ? &space->resident : NULL;
}

/* Returns whether any page left, or is leaving. */
static bool evict(struct vm *vm, struct list_node *victims)
{
	uint32_t count = 0;
	while (count < EVICTION_RUN && victims && !list_empty(victims) &&
	       swap_out(vm, container_of(victims->next, struct page, resident)))
		count++;
	return count;
}

/* One access may span two pages, and could never finish if each fault took the other's frame. So
 * the page that faulted last stays. */
static bool evict_running(struct vm *vm)
{
	struct list_node *pages = &vm->running->resident;
	uint32_t count = 0;
	while (count < EVICTION_RUN && pages->next != pages->prev &&
	       swap_out(vm, container_of(pages->next, struct page, resident)))
		count++;
	return count;
}

/* The running event loses pages only when it alone is larger than memory. */
bool pager_reclaim(void *context)
{
	struct vm *vm = context;
	size_t used = vm->pool->used;
	if (!vm->blocks)
		return false;
	while (vm->pool->used >= used) {
		if (!vm->writes && evict(vm, choose_victims(vm)))
			continue;
		if (vm->transfers) {
			swap_wait(vm);
			continue;
		}
		if (!vm->running || vm->pinned || !evict_running(vm))
			return false;
	}
	return true;
}

static size_t spare_wanted(const struct vm *vm)
{
	size_t spare = vm->pool->size / 16;
	return spare < SPARE_MAX ? spare : SPARE_MAX;
}

void vm_service(struct vm *vm)
{
	swap_poll(vm);
	while (vm->blocks && vm->transfers < TRANSFERS_MAX / 2 &&
	       pool_ready(vm->pool) + (size_t)vm->writes * PAGE_BYTES < spare_wanted(vm) &&
	       evict(vm, choose_victims(vm)))
		;
}

/* At most: the disk may be too full to take them all. */
size_t pager_pageable(void *context)
{
	const struct vm *vm = context;
	return vm->blocks ? (vm->resident + vm->transfers) * PAGE_BYTES : 0;
}

size_t vm_room(const struct vm *vm)
{
	size_t blocks = vm->blocks - vm->blocks_used;
	return vm->pool->size - vm->pool->used +
	       (vm->resident < blocks ? vm->resident : blocks) * PAGE_BYTES;
}
