/* Starts, pauses and resumes coroutines. Stacks are copied from the library's side, while the
 * coroutine stands still.
 */
#include "lib/process/coroutine.h"

void tw__restore_scratch(const struct copy *scratch, const struct fresh *old)
{
	if (scratch->size)
		copy_chunks(tw__scratch(scratch->size), scratch->bytes, scratch->size);
	SECTION->fresh.libc = old->libc;
	SECTION->fresh.messages = old->messages;
	SECTION->fresh.found = old->found;
}

static inline void prepare(void)
{
	if ((uintptr_t)__builtin_frame_address(0) < COROUTINE_BASE + LIBRARY_STACK / 4)
		tw__fail(CAUSE_MODEL, "the library's frames have outgrown their part of the stack");
	SECTION->coroutine.keep = NULL;
	SECTION->coroutine.waiter = NULL;
}

/* Returns false if the coroutine has paused to wait for a reply. */
static inline bool save_paused_stack(void)
{
	const struct coroutine *coroutine = &SECTION->coroutine;
	if (coroutine->keep)
		tw__keep(coroutine->keep, (uint32_t)coroutine->section, paused_stack_size());
	return !coroutine->waiter;
}

bool tw__coroutine_start(void (*section)(void *state))
{
	prepare();
	tw__launch(&SECTION->coroutine.library, COROUTINE_BASE, section, state_of(my_type()));
	return save_paused_stack();
}

__attribute__((always_inline)) static inline bool resume(const void *stack, uint32_t size)
{
	uintptr_t top = COROUTINE_BASE - size;
	prepare();
	copy_many_chunks(at_unpaged(top), stack, size);
	switch_stacks(&SECTION->coroutine.library, top);
	return save_paused_stack();
}

bool tw__coroutine_resume(const struct copy *stack)
{
	return resume(stack->bytes, stack->size);
}

__attribute__((always_inline)) inline bool tw__coroutine_resume_packed(const void *stack,
								       uint32_t size)
{
	return resume(known_unpaged(stack), size);
}
