/* The policy behind --save auto. Each space keeps the measured cost of an event under both ways of
 * saving, and uses the cheaper. Now and then it tries the other, so seldom that the trials cost
 * about 2% of its time.
 */
#include <string.h>

#include "kernel/vm/page.h"

#define TRIAL_SHARE 48U     /* a trial comes after this many times its own cost */
#define GUESS_PER_PAGE 500U /* nanoseconds to copy one, until a copy has been timed */
#define FEW_PAGES 3U        /* a space of no more starts by copying */
#define SAVES_PER_TIMING 64U

bool choose_copying(const struct vm *vm, struct space *space)
{
	if (vm->saving && vm->settings->save != SAVE_AUTO)
		return vm->settings->save == SAVE_COPY;
	/* A copy dirties every page and needs them all at once, so it needs ample memory. */
	if (vm->spilled || space->pages.count > vm_room(vm) / PAGE_BYTES / 8 || !space->pages.count)
		return false;

	uint64_t by_pages = space->cost[0], by_copy = space->cost[1];
	if (!by_pages)
		return !by_copy && space->pages.count <= FEW_PAGES;
	if (vm->saving && by_pages < (uint64_t)space->pages.count * vm->page_cost / 2)
		return false; /* the copy alone would cost more */
	if (!by_copy)
		return space->since_trial > (uint64_t)space->pages.count * GUESS_PER_PAGE * 16;
	bool copy = by_copy < by_pages;
	if (space->since_trial < TRIAL_SHARE * (copy ? by_pages : by_copy))
		return copy;
	space->since_trial = 0;
	return !copy;
}

/* Averages a new measurement in. What was slow may only have been interrupted, so costs fall
 * faster than they rise. */
static uint32_t blend(uint64_t old, uint64_t nanoseconds)
{
	uint64_t cost = nanoseconds + 1;
	if (old && cost > old)
		cost = old + ((cost < 2 * old ? cost : 2 * old) - old) / 4;
	else if (old)
		cost += (old - cost) / 4;
	return cost < UINT32_MAX ? (uint32_t)cost : UINT32_MAX;
}

/* An event that filled the space says nothing of those to come. A trial is rare, so one that went
 * well is believed at once. */
void record_cost(struct vm *vm, uint64_t nanoseconds)
{
	struct space *space = vm->space;
	uint32_t *cost = &space->cost[vm->copying];
	if (space->pages.count > vm->pages_before + vm->pages_before / 4) {
		space->cost[0] = space->cost[1] = 0;
		return;
	}
	bool was_trial = *cost > space->cost[!vm->copying];
	*cost = blend(was_trial && nanoseconds < *cost ? 0 : *cost, nanoseconds);
	space->since_trial += *cost;
}

void copy_page(struct vm *vm, void *to, const void *from)
{
	bool timed = vm->saves++ % SAVES_PER_TIMING == 0;
	uint64_t began = timed ? port_clock() : 0;
	memcpy(to, from, PAGE_BYTES);
	if (!timed)
		return;
	uint64_t spent = port_clock() - began; /* a coarse or simulated clock may not have moved */
	vm->page_cost = blend(vm->page_cost, spent ? spent : GUESS_PER_PAGE);
}

uint64_t vm_event_cost(const struct space *space)
{
	uint32_t by_pages = space->cost[0], by_copy = space->cost[1];
	return by_copy && (!by_pages || by_copy < by_pages) ? by_copy : by_pages;
}

uint64_t vm_save_cost(const struct vm *vm, const struct space *space)
{
	return (uint64_t)space->saved_count * vm->page_cost;
}
