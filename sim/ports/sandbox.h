/* User mode, as near as a host process can come: the model gets its address space and its own
 * stack, and signals stand in for traps. Only a wild write that happens to hit the process's own
 * memory, far from the model's, is not contained.
 */
#pragma once

#include <signal.h>

#include "kernel/port.h"

/* layout.c */
extern bool model_translates;
void sandbox_load(const struct boot_payload *payload);
void layout_protect(uint32_t address, uint32_t size, int protection); /* as mprotect */

/* copied_pages.c. The first four are the calls of kernel/port.h that have the same endings. */
void copied_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access);
void copied_unmap(struct mappings *mappings, uint32_t address);
void copied_unmap_all(struct mappings *mappings);
void copied_select(struct mappings *mappings);
void copied_init(char *view); /* a second view of the paged region, which is always writable */
void copied_set_running(bool now);
void copied_protect(void);          /* makes the protections match what is mapped */
void sandbox_set_running(bool now); /* around each run */

/* large.c: the first two return false with errno set. */
bool large_load(const struct boot_payload *payload); /* maps the inputs, large or not */
bool large_freeze(void);
bool large_heap_holds(uint64_t address);

/* sandbox.c: on_tick is called on every tick, whether or not the model is running. */
void sandbox_catch(void (*on_tick)(void));
enum ending sandbox_run(struct trap_handlers *handlers, struct trap *trap);
uint32_t sandbox_call(void);                      /* the number of the event call that is running */
bool sandbox_fault(uint32_t address, bool write); /* during a miss: calls the kernel's handler */

/* What a model's code has pushed when it calls cpu_miss. */
struct miss_frame {
	uint64_t pc, address;
};

/* For cpu_miss. Translates the frame's address, or returns false to abandon the run. */
bool sandbox_miss(struct miss_frame *frame, uint32_t size_and_write);

/* x86_64.c */
void cpu_miss(void);
void cpu_enter(uintptr_t entry, uintptr_t stack);
void cpu_describe(struct trap *trap, int signal, const siginfo_t *info, const void *context);
uint64_t cpu_access_served(uint64_t pc); /* pc, unless it is in the TLB look-up for an access */
void cpu_leave(void *context);           /* when the handler returns, so does cpu_enter */
