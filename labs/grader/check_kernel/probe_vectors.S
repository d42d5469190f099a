/* The vector tables of probe.c. Each takes one kind of trap, and leaves the rest to the kernel. */
	.syntax unified
	.arm
	.text

.macro	table name, offset, handler
	.balign	32
	.global	\name
\name:
	.rept	8
	.if	. - \name == \offset
	b	\handler
	.else
	b	vectors + (. - \name)
	.endif
	.endr
.endm

	table	probe_vectors, 0x10, skip_access
	table	step_vectors, 0x18, take_step

	.global	probe_load, probe_store
	.type	probe_load, %function
probe_load:
	mov	r2, r0
	mov	r0, #0
	ldrt	r3, [r2]
	str	r3, [r1]
	bx	lr

	.type	probe_store, %function
probe_store:
	mov	r2, r0
	mov	r0, #0
	strt	r1, [r2]
	bx	lr

skip_access:
	mrc	p15, 0, r0, c5, c0, 0		/* DFSR */
	subs	pc, lr, #4

take_step:
	ldr	sp, =step_stack_top
	sub	lr, lr, #4
	push	{r0-r3, r12, lr}
	vpush	{d0-d7}
	vpush	{d16-d31}
	mov	r0, lr
	mrs	r1, spsr
	bl	step_taken
	mcr	p15, 0, r0, c14, c3, 0		/* CNTV_TVAL */
	vpop	{d16-d31}
	vpop	{d0-d7}
	ldm	sp!, {r0-r3, r12, pc}^

	.bss
	.balign	8
	.space	16384
step_stack_top:
