/* A coroutine runs a section that can pause. All coroutines run at the same addresses, a little
 * below the library's own frames, and a paused one is a copy of its stack. The copy is part of its
 * object, and rolls back, pages and moves as the rest does.
 */
#pragma once

#include "lib/arch/switch.h"
#include "lib/heap/copy.h"

/* Room for the library's frames, which must not reach a coroutine while it is being copied. */
#define LIBRARY_STACK 2048U
#define COROUTINE_BASE (MAP_STACK + MAP_STACK_SIZE - LIBRARY_STACK)

/* Each returns when the coroutine ends or pauses: false if it then waits for a reply. */
bool tw__coroutine_start(void (*section)(void *state));
bool tw__coroutine_resume(const struct copy *stack);
bool tw__coroutine_resume_packed(const void *stack, uint32_t size); /* from a packed state */

/* After a pause that takes no virtual time: restores the scratch memory, and the pointers into it
 * that old holds. */
void tw__restore_scratch(const struct copy *scratch, const struct fresh *old);

/* On a coroutine: goes back to the library, and returns once it is resumed. Its stack is saved in
 * SECTION->coroutine.keep. If that is NULL, as it is after a start or a resumption, the stack stays
 * in place for the library to save before another coroutine runs. */
__attribute__((always_inline)) static inline void coroutine_pause(void)
{
	switch_stacks(&SECTION->coroutine.section, SECTION->coroutine.library);
}

/* The size of the stack that paused last, which starts at SECTION->coroutine.section. */
static inline uint32_t paused_stack_size(void)
{
	return COROUTINE_BASE - (uint32_t)SECTION->coroutine.section;
}
