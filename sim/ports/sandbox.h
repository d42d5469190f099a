/* User mode, as near as a host process can come: the model gets its address space and its own
 * stack, and signals stand in for traps. Only a wild write that happens to hit the process's own
 * memory, far from the model's, is not contained.
 */
#pragma once

#include <signal.h>

#include "kernel/port.h"

/* layout.c */
void sandbox_load(const struct boot_payload *payload);
void sandbox_set_running(bool now); /* around each run */
void sandbox_protect(void);         /* makes the protections match what port_map has been told */

/* large.c: each returns false with errno set. */
bool large_load(const struct boot_payload *payload); /* maps the inputs, large or not */
bool large_freeze(void);

/* sandbox.c: on_tick is called on every tick, whether or not the model is running. */
void sandbox_catch(void (*on_tick)(void));
enum ending sandbox_run(struct trap_handlers *handlers, struct trap *trap);

/* x86_64.c */
void cpu_enter(uintptr_t entry, uintptr_t stack);
void cpu_describe(struct trap *trap, int signal, const siginfo_t *info, const void *context);
void cpu_leave(void *context); /* when the handler returns, so does cpu_enter */
