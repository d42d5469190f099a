/* What vectors.S and trap.c share. */
#pragma once

#include "kernel/port.h"

/* The registers with which the model starts. */
struct entry {
	uint32_t sp, lr, pc, status;
};

/* What a trap leaves on the stack. C code preserves the other registers. */
struct registers {
	uint32_t user_sp, user_lr;
	uint32_t r0_to_r4[5], r12, kernel_lr;
	uint32_t pc, status;
};

_Static_assert(sizeof(struct registers) == 44 && RUN_RETURNED == 0, "as vectors.S has them");

enum ending model_enter(const struct entry *entry);
extern const uint32_t return_instruction[];
extern const uint32_t model_returned; /* the link register after that instruction */

/* Sets where port_run enters the model. */
void trap_set_entry(uint32_t address);

#define TRAP_RESUME RUN_RETURNED

/* Returns TRAP_RESUME, or how the run ends. */
enum ending trap_handle(const struct registers *registers, uint32_t kind);
_Noreturn void trap_overflow(uint32_t pc);
