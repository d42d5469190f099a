/* All that the sandbox needs to know of the host's processor, under Linux. */
#include <ucontext.h>

#include "sim/ports/sandbox.h"

#define PAGE_FAULT 14
#define FAULT_WRITE 2
#define FAULT_FETCH 16
#define DIRECTION_FLAG 0x400

extern const char cpu_return[];

/* Nothing that the model leaves in a register is trusted, the stack pointer least of all. */
__asm__(".pushsection .text\n"
	".globl cpu_enter, cpu_return\n"
	".type cpu_enter, @function\n"
	"cpu_enter:\n"
	"	push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
	"	mov %rsp, kernel_stack(%rip)\n"
	"	mov %rsi, %rsp\n"
	"	call *%rdi\n"
	"cpu_return:\n"
	"	mov kernel_stack(%rip), %rsp\n"
	"	pushq $0x1fa0\n" /* the default floating-point mode */
	"	ldmxcsr (%rsp)\n"
	"	pop %rax\n"
	"	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx\n"
	"	ret\n"
	".size cpu_enter, . - cpu_enter\n"
	".local kernel_stack\n"
	".comm kernel_stack, 8, 8\n"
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

void cpu_leave(void *context)
{
	greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
	registers[REG_RIP] = (greg_t)cpu_return;
	registers[REG_EFL] &= ~DIRECTION_FLAG;
}
