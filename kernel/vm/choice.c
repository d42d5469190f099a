/* The policy behind --save auto. A write fault costs about twice what copying its page does, so a
 * space that writes to a third of its pages between complete saves is cheaper to copy whole. A copy
 * hides which pages are written, so now and then the space goes back to faults for a trial.
 */
#include <string.h>

#include "kernel/vm/page.h"

#define FAULT_COST 2U       /* in copies of a page */
#define COPIES_MAX 64U      /* between trials */
#define GUESS_PER_PAGE 500U /* nanoseconds to copy one, if the clock cannot tell */
#define SAVES_PER_TIMING 64U

/* Each trial that favours copying doubles the number of copies before the next. An event that
 * filled the space says nothing of those to come. */
static void judge_trial(struct space *space)
{
	uint32_t pages = space->pages.count, granted = space->copies_granted;
	bool filled = pages > space->pages_before + space->pages_before / 4;
	if (filled || space->writable_count * (FAULT_COST + 1) < pages)
		granted = 0;
	else if (granted < COPIES_MAX)
		granted = granted ? 2 * granted : 2;
	space->copies_left = space->copies_granted = (uint8_t)granted;
	space->pages_before = pages;
}

bool choose_copying(const struct vm *vm, struct space *space)
{
	if (vm->logging)
		return false;
	if (vm->settings->save != SAVE_AUTO)
		return vm->settings->save == SAVE_COPY;
	if (!space->copying)
		judge_trial(space);
	/* A copy dirties every page and needs them all at once, so it needs ample memory. */
	if (!space->copies_left || vm->spilled ||
	    space->pages.count > space->pages_before + space->pages_before / 4 ||
	    space->pages.count > vm_room(vm) / PAGE_BYTES / 8)
		return false;
	space->copies_left--;
	return true;
}

/* Averages a new measurement in. What was slow may only have been interrupted, so costs fall
 * faster than they rise. */
static uint32_t blend(uint32_t old, uint32_t nanoseconds)
{
	uint32_t cost = nanoseconds + 1;
	if (!old)
		return cost;
	if (cost > old)
		return old + (cost - old < old ? cost - old : old) / 4;
	return cost + (old - cost) / 4;
}

void record_cost(struct space *space, uint32_t nanoseconds)
{
	space->event_cost = blend(space->event_cost, nanoseconds);
}

void copy_page(struct vm *vm, void *to, const void *from)
{
	bool timed = vm->saves++ % SAVES_PER_TIMING == 0;
	uint64_t began = timed ? port_clock() : 0;
	memcpy(to, from, PAGE_BYTES);
	if (!timed)
		return;
	uint32_t spent =
		(uint32_t)(port_clock() - began); /* a simulated clock may not have moved */
	vm->page_cost = blend(vm->page_cost, spent ? spent : GUESS_PER_PAGE);
}

uint64_t vm_event_cost(const struct space *space)
{
	return space->event_cost;
}

uint64_t vm_save_cost(const struct vm *vm, const struct space *space)
{
	return (uint64_t)space->writable_count * vm->page_cost *
	       (space->copying ? 1 : FAULT_COST + 1);
}
