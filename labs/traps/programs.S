/* The small programs that boot_checks.c runs in user mode, in place of a model. Most load every
 * register from a struct exchange, do one thing, and store every register there again. Last come
 * a few helpers that run in the kernel.
 */
#define EXCHANGE 0x10001000		/* struct exchange: the page after the programs */
#define SNAPSHOT_BYTES 320
#define AT_START (EXCHANGE + 2 * SNAPSHOT_BYTES)

	.syntax unified
	.arm
	.text

.macro	address register, value
	movw	\register, #(\value & 0xffff)
	movt	\register, #(\value >> 16)
.endm

.macro	program name, instruction:vararg
	.balign	4
	.global	\name, \name\()_at
\name:
	address	r0, AT_START
	mov	r1, sp
	mrs	r2, cpsr
	vmrs	r3, fpscr
	stm	r0, {r1-r3, lr}
	address	r0, EXCHANGE
	mov	sp, r0
	vpop	{d0-d15}
	vpop	{d16-d31}
	pop	{r0, r1}
	vmsr	fpscr, r0
	msr	apsr_nzcvq, r1
	pop	{r0-r12, lr}
	add	sp, sp, #SNAPSHOT_BYTES
\name\()_at:
	\instruction
	push	{r0-r12, lr}
	vmrs	r0, fpscr
	mrs	r1, apsr
	push	{r0, r1}
	vpush	{d16-d31}
	vpush	{d0-d15}
	address	r0, AT_START
	ldr	pc, [r0, #12]
.endm

.macro	count_down
1:	add	r2, r2, #1
	subs	r3, r3, #1
	bne	1b
.endm

.macro	call_and_load
	svc	#0
	ldr	r5, [r5]
.endm

	.balign	4
	.global	programs_start, programs_end
programs_start:
	program	arm_nothing, nop
	program	arm_switch, call_and_load
	program	arm_undefined, udf 0
	program	arm_call, svc 0
	program	arm_breakpoint, bkpt 0
	program	arm_jump, bx r1
	program	arm_load, ldr r0, [r1]
	program	arm_store, str r0, [r1]
	program	arm_count, count_down
	.thumb
	program	thumb_nothing, nop
	program	thumb_undefined, udf 0
	program	thumb_call, svc 0
	program	thumb_store, str r0, [r1]
	program	thumb_count, count_down
	.balign	4
programs_end:

	.arm
.macro	function name
	.global	\name
	.type	\name, %function
\name:
.endm

/* port_run, with the registers that it must preserve loaded from r2, and afterwards stored there. */
	function run_with_registers
	push	{r2, r4-r11, lr}
	vpush	{d8-d15}
	vldm	r2!, {d8-d15}
	ldm	r2, {r4-r11}
	bl	port_run
	ldr	r2, [sp, #64]
	vstm	r2!, {d8-d15}
	stm	r2, {r4-r11}
	vpop	{d8-d15}
	pop	{r2, r4-r11, pc}

/* Changes all that a C function may. Returns the stack pointer. */
	function spoil_registers
	adr	r0, spoil_registers
	vldm	r0, {d0-d7}
	vldm	r0, {d16-d31}
	vmrs	r1, fpscr
	eor	r1, r1, #0xf0000000
	vmsr	fpscr, r1
	ldm	r0, {r1-r3, r12}
	mov	r0, sp
	bx	lr

/* It needs its link register to survive a fault. */
	function kernel_load
	ldr	r0, [r0]
	bx	lr
