/* All that the sandbox needs to know of the host's processor, under Linux. */
#include <string.h>
#include <ucontext.h>

#include "kernel/abi/batch.h"
#include "sim/ports/sandbox.h"
#include "sim/ports/tlb.h"

#define PAGE_FAULT 14
#define FAULT_WRITE 2
#define FAULT_FETCH 16
#define DIRECTION_FLAG 0x400
#define LOOK_UP_BYTES_MAX 80
#define SHORT_JUMP 0xeb

extern const char cpu_return[];
__attribute__((used)) uintptr_t cpu_kernel_stack; /* the stack pointer, while the model runs */

/* Nothing that the model leaves in a register is trusted, the stack pointer least of all. */
__asm__(".pushsection .text\n"
	".globl cpu_enter, cpu_return\n"
	".type cpu_enter, @function\n"
	"cpu_enter:\n"
	"	push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
	"	mov %rsp, cpu_kernel_stack(%rip)\n"
	"	mov %rsi, %rsp\n"
	"	call *%rdi\n"
	"cpu_return:\n"
	"	mov cpu_kernel_stack(%rip), %rsp\n"
	"	pushq $0x1fa0\n" /* the default floating-point mode */
	"	ldmxcsr (%rsp)\n"
	"	pop %rax\n"
	"	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx\n"
	"	ret\n"
	".size cpu_enter, . - cpu_enter\n"
	".popsection\n");

static enum cause access_cause(const greg_t *registers)
{
	if (registers[REG_ERR] & FAULT_FETCH)
		return CAUSE_EXECUTE;
	return registers[REG_ERR] & FAULT_WRITE ? CAUSE_WRITE : CAUSE_READ;
}

void cpu_describe(struct trap *trap, int signal, const siginfo_t *info, const void *context)
{
	const greg_t *registers = ((const ucontext_t *)context)->uc_mcontext.gregs;
	*trap = (struct trap){ .pc = (uint64_t)registers[REG_RIP],
			       .stack = (uint64_t)registers[REG_RSP] };
	if (signal == SIGILL || signal == SIGTRAP) {
		trap->cause = CAUSE_INSTRUCTION;
	} else if (signal == SIGFPE) {
		trap->cause = CAUSE_ARITHMETIC;
	} else if (signal != SIGPROF && registers[REG_TRAPNO] == PAGE_FAULT) {
		trap->cause = access_cause(registers);
		trap->address = (uintptr_t)info->si_addr;
	} else if (signal != SIGPROF) { /* an address that no page could have */
		trap->cause = CAUSE_READ;
		trap->address = UINT64_MAX;
	}
}

/* sim/translate puts each TLB look-up after the end of its function, where it has no source line.
 * A look-up starts with a shift, and ends with a call of cpu_miss, a pop and a jump to its access.
 */
uint64_t cpu_access_served(uint64_t pc)
{
	static const uint8_t shift[] = { 0x41, 0xc1, 0xeb, 0x08 }, call[] = { 0xff, 0x14, 0x25 };
	const struct model_header *model = (const void *)(uintptr_t)MAP_MODEL;
	const uint8_t *here = (const uint8_t *)(uintptr_t)pc, *start = here;
	if (pc < MAP_MODEL + LOOK_UP_BYTES_MAX || pc >= model->code_end - 2 * LOOK_UP_BYTES_MAX)
		return pc;
	while (memcmp(start, shift, sizeof shift) != 0)
		if (--start == here - LOOK_UP_BYTES_MAX)
			return pc;
	const uint8_t *pop = memmem(start, LOOK_UP_BYTES_MAX, call, sizeof call);
	if (!pop)
		return pc;
	pop += sizeof call + sizeof(uint32_t);
	const uint8_t *jump = pop + (*pop == 0x41 ? 2 : 1); /* r8 to r15 need a prefix */
	if (here > jump)
		return pc;
	if (*jump == SHORT_JUMP)
		return (uintptr_t)jump + 2 + (uint64_t)(int8_t)jump[1];
	int32_t distance;
	memcpy(&distance, jump + 1, sizeof distance);
	return (uintptr_t)jump + 1 + sizeof distance + (uint64_t)distance;
}

void cpu_leave(void *context)
{
	greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
	registers[REG_RIP] = (greg_t)cpu_return;
	registers[REG_EFL] &= ~DIRECTION_FLAG;
}

/* What a model's code calls at a TLB miss. The address lies on the stack above the return address,
 * and is replaced by its translation. r11 holds twice the size, plus 1 for a store. Every other
 * register must be kept.
 *
 * Under Time Warp most stores come here to be logged, so the usual case of store_log_add is done
 * first, with few registers. Anything else saves them all and calls C, on the kernel's stack.
 * The function around the assembly only gives it its constants, and is never called. */
__attribute__((used)) static void define_cpu_miss(void)
{
	__asm__(".pushsection .text.cpu_miss, \"ax\"\n"
		".globl cpu_miss\n"
		".type cpu_miss, @function\n"
		".p2align 6\n"
		"cpu_miss:\n"
		"	push %%rax; push %%rcx; push %%rdx; push %%rsi\n"
		"	test $1, %%r11b; jz 2f\n"
		"	mov 40(%%rsp), %%esi\n"
		"	lea -%c[end](%%rsi), %%eax\n" /* rax: the entry */
		"	shr $8, %%eax; and %c[mask], %%eax; add %c[entries], %%rax\n"
		"	cmpl %[logged], 4(%%rax); jne 2f\n"
		"	sub (%%rax), %%esi\n" /* rsi to rcx: the bytes within its page */
		"	mov %%r11d, %%ecx; shr %%ecx; add %%rsi, %%rcx\n"
		"	cmp $4096, %%rcx; ja 2f\n"
		"	mov store_log_end(%%rip), %%rdx\n"
		"	cmp store_log_limit(%%rip), %%rdx; jae 2f\n"
		/* rsi to rcx become places in the frame, and r11 a word's address and call. */
		"	mov 8(%%rax), %%rax; add %%rax, %%rsi; add %%rax, %%rcx\n"
		"	mov %c[call], %%r11d; shl $32, %%r11\n"
		"	mov 40(%%rsp), %%eax; and $-8, %%eax; or %%rax, %%r11\n"
		"	mov %%rsi, 40(%%rsp); and $-8, %%rsi\n"
		"1:	mov (%%rsi), %%rax; mov %%rax, (%%rdx); mov %%r11, 8(%%rdx)\n"
		"	add $16, %%rdx; add $8, %%rsi; add $8, %%r11; cmp %%rcx, %%rsi; jb 1b\n"
		"	mov %%rdx, store_log_end(%%rip)\n"
		"	pop %%rsi; pop %%rdx; pop %%rcx; pop %%rax\n"
		"	ret\n"

		"2:	push %%rdi; push %%r8; push %%r9; push %%r10; push %%rbx\n"
		"	mov %%rsp, %%rbx\n"
		"	mov cpu_kernel_stack(%%rip), %%rsp; and $-16, %%rsp; sub $256, %%rsp\n"
		"	.irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n"
		"	movaps %%xmm\\n, 16 * \\n(%%rsp)\n"
		"	.endr\n"
		"	lea 72(%%rbx), %%rdi; mov %%r11d, %%esi\n"
		"	call sandbox_miss\n"
		"	test %%al, %%al; jz cpu_return\n"
		"	.irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n"
		"	movaps 16 * \\n(%%rsp), %%xmm\\n\n"
		"	.endr\n"
		"	mov %%rbx, %%rsp\n"
		"	pop %%rbx; pop %%r10; pop %%r9; pop %%r8\n"
		"	pop %%rdi; pop %%rsi; pop %%rdx; pop %%rcx; pop %%rax\n"
		"	ret\n"
		".size cpu_miss, . - cpu_miss\n"
		".popsection\n"
		:
		: [end] "i"(MAP_PAGED_END), [mask] "i"(TRANSLATION_FIELD(running.mask)),
		  [entries] "i"(TRANSLATION_FIELD(running.entries)), [logged] "i"(TLB_LOGGED),
		  [call] "i"(MAP_SECTION + offsetof(struct progress, done)));
}
