/* Has the port show the pages of the next event call's object. Several objects with pages can then
 * share one batch. */
#pragma once

#include <stdint.h>

#include "kernel/abi/system_call.h"
#include "kernel/abi/translation.h"

#ifdef __arm__
/* It is a function of its own, since the kernel may change the registers that a function may. */
__attribute__((naked, noipa, unused)) static void switch_space(__attribute__((unused))
							       uint32_t call)
{
	__asm__("mov r12, %0; svc #0; bx lr" ::"i"(SYSTEM_CALL_SWITCH));
}
#else
static inline void switch_space(uint32_t call)
{
	TRANSLATION->running = TRANSLATION->calls[call];
}
#endif
