/* A coroutine runs a section that can pause. All coroutines run at the same addresses, a
 * little below the library's own frames, and a paused one is a copy of its stack in the runtime
 * heap. So it is part of its object, and rolls back, pages and moves as the rest does.
 */
#pragma once

#include "lib/core/library.h"

/* Some bytes of the object, copied into its runtime heap. */
struct copy {
	chunk *bytes;
	uint32_t size; /* of the copy */
	uint32_t room; /* of the block that holds it */
};

/* Each returns when the coroutine ends or pauses: false if it then waits for a reply. */
bool tw__coroutine_start(void (*section)(void *state));
bool tw__coroutine_resume(const struct copy *stack);

/* On a coroutine: goes back to the library, and returns once that stack is resumed. */
void tw__coroutine_pause(struct copy *stack);

/* Makes a copy hold the size bytes at address, which are whole chunks. Only the pages of the copy
 * that differ are written. */
void tw__keep(struct copy *copy, uint32_t address, uint32_t size);
/* After a pause that takes no virtual time: restores the scratch memory, and the pointers into it
 * that old holds. */
void tw__restore_scratch(const struct copy *scratch, const struct fresh *old);

/* switch.S: each pushes the registers that a call preserves, and saves the stack pointer. */
void tw__switch(uintptr_t *save, uintptr_t stack);
void tw__launch(uintptr_t *save, uintptr_t stack, void (*section)(void *), void *state);
