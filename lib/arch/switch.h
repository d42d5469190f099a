/* The switch between the library's stack and a coroutine's, for each processor.
 *
 * It is inline, and tells the compiler that it destroys every register. So only live values are
 * saved, and no call or return crosses the switch, which the processor would predict wrongly.
 * What remains is a context, which starts a chunk just below the stack's top: the stack pointer,
 * the registers that the compiler may use for its frame, and where to go on.
 */
#pragma once

#include <stdint.h>

/* Stores the address of the present context in save, and goes on with the other. */
__attribute__((always_inline)) static inline void switch_stacks(uintptr_t *save, uintptr_t other)
{
#ifdef __arm__
	register uintptr_t *r0 __asm__("r0") = save;
	register uintptr_t r1 __asm__("r1") = other;
	__asm__ volatile("mov r2, sp; sub r3, sp, #12; bic r3, r3, #15\n"
			 "adr lr, 1f; stm r3, {r2, r11, lr}; str r3, [r0]\n"
			 "ldm r1, {r2, r11, lr}; mov sp, r2; bx lr\n"
			 "1:"
			 : "+r"(r0), "+r"(r1)
			 :
			 : "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r12", "lr", "d0",
			   "d1", "d2", "d3", "d4", "d5", "d6", "d7", "d8", "d9", "d10", "d11",
			   "d12", "d13", "d14", "d15", "d16", "d17", "d18", "d19", "d20", "d21",
			   "d22", "d23", "d24", "d25", "d26", "d27", "d28", "d29", "d30", "d31",
			   "cc", "memory");
#else
	__asm__ volatile("lea -32(%%rsp), %%rax; and $-16, %%rax; lea 1f(%%rip), %%rcx\n"
			 "mov %%rsp, (%%rax); mov %%rbx, 8(%%rax); mov %%rbp, 16(%%rax)\n"
			 "mov %%rcx, 24(%%rax); mov %%rax, (%%rdi)\n"
			 "mov 8(%%rsi), %%rbx; mov 16(%%rsi), %%rbp; mov (%%rsi), %%rsp\n"
			 "jmp *24(%%rsi)\n"
			 "1:"
			 : "+D"(save), "+S"(other)
			 :
			 : "rax", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14",
			   "r15", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7",
			   "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15",
			   "cc", "memory");
#endif
}

/* launch.S: stores the address of the present context in save, and calls section on the stack.
 * When that returns, it goes on with whichever context is in save then. */
void tw__launch(uintptr_t *save, uintptr_t stack, void (*section)(void *), void *state);
