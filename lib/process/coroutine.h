/* A coroutine is a section that can pause: a coroutine. All coroutines run at the same addresses, a
 * little below the library's own frames, and a paused one is a copy of its stack in the runtime
 * heap. So it is part of its object, and rolls back, pages and moves as the rest does.
 */
#pragma once

#include "lib/core/library.h"

/* Some bytes of the object, copied into its runtime heap. */
struct copy {
	chunk *bytes;
	uint32_t size, room;
};

/* Each returns when the coroutine ends or pauses: false if it then waits for a reply. */
bool tw__coroutine_start(void (*section)(void *state));
bool tw__coroutine_resume(const struct copy *stack);

/* On a coroutine: goes back to the library, and returns once that stack is resumed. */
void tw__coroutine_pause(struct copy *stack);

/* Replaces a copy with these whole chunks. It dirties only the pages that differ. */
void tw__keep(struct copy *copy, uint32_t address, uint32_t size);
/* After a pause within one section: brings back the scratch memory, and what points into it. */
void tw__restore_scratch(const struct copy *scratch, const struct fresh *old);

/* switch.S: each pushes the registers that a call preserves, and saves the stack pointer. */
void tw__switch(uintptr_t *save, uintptr_t stack);
void tw__launch(uintptr_t *save, uintptr_t stack, void (*section)(void *), void *state);
