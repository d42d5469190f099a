/* The ways into and out of user mode.
 *
 * Every trap is handled in supervisor mode on the kernel's one stack. A trap from the model thus
 * lands just below model_enter's frame, and ending the run is a matter of returning from there.
 */
#include "kernel/abi/system_call.h"
#include "kernel/arm/modes.h"

	.syntax unified
	.arm
	.text

/* Builds the top of a struct registers, and goes to the common code. */
.macro	trap kind, past
	sub	lr, lr, #\past
	srsdb	sp!, #MODE_SVC
	cps	#MODE_SVC
	push	{r0-r4, r12, lr}
	mov	r1, #\kind
	b	handle
.endm

	.balign	512			/* keeps the fast path within one page */
	.global	vectors
vectors:
	b	.
	b	undefined
	b	supervisor_call
	b	prefetch_abort
	b	data_abort
	b	.
	b	interrupt
	b	.

/* enum ending model_enter(const struct entry *) */
	.global	model_enter
	.type	model_enter, %function
model_enter:
	push	{r3-r11, lr}
	vpush	{d8-d15}
	ldm	r0, {sp, lr}^
	add	r0, r0, #8
	rfeia	r0

/* The model's entry point returns to a copy of this, at MAP_RETURN. */
	.global	return_instruction
return_instruction:
	svc	#0

supervisor_call:
	push	{r0}
	ldr	r0, =model_returned
	ldr	r0, [r0]
	cmp	lr, r0
	pop	{r0}
	bne	other_call
	mov	r0, #0			/* RUN_RETURNED */
leave:
	/* Reading FPSCR is much cheaper than writing it, and few models change it. */
	vmrs	r1, fpscr
	ldr	r2, =(FPSCR_MODE | FPSCR_DEFAULT)
	and	r1, r1, r2
	cmp	r1, #FPSCR_DEFAULT
	bne	reset_mode
1:	vpop	{d8-d15}
	pop	{r3-r11, pc}
reset_mode:
	mov	r1, #FPSCR_DEFAULT
	vmsr	fpscr, r1
	b	1b

/* The library treats this system call as a call of a C function, so there is little to save. */
other_call:
	cmp	r12, #SYSTEM_CALL_SWITCH
	bne	stray_call
	push	{r4, lr}
	ldr	r1, =mappings_switch
	blx	r1
	ldm	sp!, {r4, pc}^

stray_call:
	trap	TRAP_SVC, 0
undefined:
	trap	TRAP_UNDEFINED, 0
prefetch_abort:
	trap	TRAP_PREFETCH, 4
interrupt:
	trap	TRAP_IRQ, 4

/* If the kernel's stack has overflowed, a frame on it would only fault again. */
data_abort:
	push	{r0, r1}
	mrs	r0, spsr
	tst	r0, #(MODE_MASK & ~MODE_USER)
	beq	1f
	mrc	p15, 0, r0, c6, c0, 0	/* DFAR */
	ldr	r1, =stack_guard
	sub	r0, r0, r1
	cmp	r0, #STACK_GUARD_BYTES
	sublo	r0, lr, #8
	ldrlo	pc, =trap_overflow
1:	pop	{r0, r1}
	trap	TRAP_DATA, 8

/* Saves whatever C code may change, since the handler can run most of the kernel.
 * The directives describe a struct registers, so that a backtrace can cross a trap: first for a
 * panic, and then for gdb. */
handle:
	.fnstart
	.cfi_sections .debug_frame
	.cfi_startproc
	.cfi_signal_frame
	.cfi_return_column pc
	.pad	#4
	.save	{r0-r4, r12, lr, pc}
	.pad	#8
	sub	sp, sp, #8
	stm	sp, {sp, lr}^
	mov	r0, sp
	mov	r4, sp
	.movsp	r4
	.cfi_def_cfa r4, 44
	.cfi_offset r4, -20
	.cfi_offset lr, -12
	.cfi_offset pc, -8
	bic	sp, sp, #7
	vmrs	r2, fpscr
	push	{r2, r3}
	vpush	{d0-d7}
	vpush	{d16-d31}
	ldr	r3, =FPSCR_MODE
	tst	r2, r3
	beq	1f
	mov	r2, #FPSCR_DEFAULT
	vmsr	fpscr, r2
1:	ldr	r2, =trap_handle
	blx	r2
	cmp	r0, #0
	addne	sp, r4, #44		/* sizeof(struct registers) */
	bne	leave
	vpop	{d16-d31}
	vpop	{d0-d7}
	pop	{r2, r3}
	vmsr	fpscr, r2
	add	sp, r4, #8
	pop	{r0-r4, r12, lr}
	clrex
	rfeia	sp!
	.cfi_endproc
	.fnend
