/* Reset: from a boot loader, an emulator or another core to arm_main, in supervisor mode with
 * interrupts masked. The MMU must be off and the image in RAM, not only in a cache, as for Linux.
 * r2 is passed on to the board.
 *
 * The image may be loaded anywhere, so until the MMU is on this code uses no absolute address.
 */
#include "kernel/arm/modes.h"

#define MIB 0x100000
#define BOOT_MAP_MIBS 16		/* enough for the image and the kernel's page tables */
#define SECTION_CACHED 0x1140e		/* 1 MiB of shareable write-back RAM, for the kernel only */
#define CORTEX_A7 0xc07
#define ACTLR_SMP 0x40
#define SCTLR_ON 0x00001805		/* MMU, data cache, branch prediction, instruction cache */
#define SCTLR_OFF 0x72182002		/* TE, AFE, TRE, EE, UWXN, WXN, high vectors, alignment */

	.syntax unified
	.arm
	.section .start, "ax"
	.global reset
	.type reset, %function
reset:
	mrs	r0, cpsr
	and	r0, r0, #MODE_MASK
	cmp	r0, #MODE_HYP
	bne	supervisor

	/* Boot loaders enter in hypervisor mode, which must trap nothing and is left by eret. */
	mov	r0, #0
	mcr	p15, 4, r0, c1, c1, 0		/* HCR */
	mcr	p15, 4, r0, c1, c1, 3		/* HSTR */
	mcrr	p15, 4, r0, r0, c14		/* CNTVOFF */
	mrc	p15, 4, r0, c1, c1, 1		/* HDCR, which could divert a model's bkpt */
	and	r0, r0, #0x1f			/* the number of counters, and no trap */
	mcr	p15, 4, r0, c1, c1, 1
	movw	r0, #0x33ff			/* only the bits that must be one */
	mcr	p15, 4, r0, c1, c1, 2		/* HCPTR */
	movw	r0, #(MODE_SVC | MASK_ALL)
	msr	spsr_cxsf, r0
	adr	r0, supervisor
	msr	elr_hyp, r0
	eret

	/* The boot page table maps whole MiBs, so the image must start one. If it does not, it
	 * copies itself to the start of the next but one. From here on r4 is its physical address. */
supervisor:
	cpsid	aif, #MODE_SVC
	adr	r4, reset
	lsls	r0, r4, #12
	beq	placed
	mov	r0, r4
	add	r4, r4, #(2 * MIB)
	bfc	r4, #0, #20
	mov	r1, r4
	ldr	r3, =loaded_bytes
1:	ldr	r5, [r0], #4
	str	r5, [r1], #4
	subs	r3, r3, #4
	bgt	1b
placed:
	ldr	r5, =reset
	sub	r6, r5, r4			/* the offset: virtual less physical */

	/* The table maps the image where it was linked, from a MiB before its start. */
	ldr	r7, =boot_page_table
	sub	r7, r7, r6
	mov	r0, #0
	mov	r1, #4096
1:	subs	r1, r1, #1
	str	r0, [r7, r1, lsl #2]
	bne	1b
	ldr	r8, =SECTION_CACHED
	sub	r0, r5, #MIB
	mov	r1, #BOOT_MAP_MIBS
1:	sub	r3, r0, r6
	orr	r3, r3, r8
	str	r3, [r7, r0, lsr #18]
	add	r0, r0, #MIB
	subs	r1, r1, #1
	bne	1b
	/* It also maps this code at its physical address, for the moment when the MMU comes on. */
	adr	r0, reset
	bfc	r0, #0, #20
	orr	r3, r0, r8
	str	r3, [r7, r0, lsr #18]

	/* A Cortex-A7 bypasses its data cache without the SMP bit, and needs the bit before any cache
	 * or TLB maintenance. The boot loader should have set it. Other cores keep it elsewhere. */
	mrc	p15, 0, r0, c0, c0, 0		/* MIDR */
	ubfx	r0, r0, #4, #12
	movw	r1, #CORTEX_A7
	cmp	r0, r1
	bne	1f
	mrc	p15, 0, r0, c1, c0, 1		/* ACTLR */
	tst	r0, #ACTLR_SMP
	orreq	r0, r0, #ACTLR_SMP
	mcreq	p15, 0, r0, c1, c0, 1
	isb

	/* The table was written past the caches, so it is walked past them too. */
1:	dsb
	mov	r0, #0
	mcr	p15, 0, r0, c2, c0, 2		/* TTBCR: short descriptors, and one table */
	mcr	p15, 0, r7, c2, c0, 0		/* TTBR0 */
	mcr	p15, 0, r0, c8, c7, 0		/* TLBIALL */
	mcr	p15, 0, r0, c7, c5, 0		/* ICIALLU */
	mcr	p15, 0, r0, c7, c5, 6		/* BPIALL */
	mov	r0, #1
	mcr	p15, 0, r0, c3, c0, 0		/* DACR: permissions are checked */
	dsb
	isb
	mrc	p15, 0, r0, c1, c0, 0		/* SCTLR */
	ldr	r1, =SCTLR_OFF
	bic	r0, r0, r1
	ldr	r1, =SCTLR_ON
	orr	r0, r0, r1
	mcr	p15, 0, r0, c1, c0, 0
	isb
	ldr	pc, =linked

	/* The boot loader may have left a bus error pending, which would be blamed on the first
	 * event. Like Linux, take one now and ignore it. */
linked:
	adr	r0, forgiving_vectors
	mcr	p15, 0, r0, c12, c0, 0		/* VBAR */
	isb
	cpsie	a
	isb
forgiven:
	cpsid	aif, #MODE_ABORT
	ldr	sp, =abort_stack_top
	cps	#MODE_SVC
	ldr	sp, =stack_top
	ldr	r0, =vectors
	mcr	p15, 0, r0, c12, c0, 0		/* VBAR */

	mov	r0, #(0xf << 20)		/* both modes may use VFP and NEON */
	mcr	p15, 0, r0, c1, c0, 2		/* CPACR */
	isb
	mov	r0, #(1 << 30)
	vmsr	fpexc, r0
	mov	r0, #FPSCR_DEFAULT
	vmsr	fpscr, r0

	ldr	r0, =bss_start
	ldr	r1, =bss_end
	mov	r4, #0
	mov	r5, #0
1:	stmia	r0!, {r4, r5}
	cmp	r0, r1
	blo	1b

	mov	r0, r2
	mov	r1, r6
	ldr	r3, =arm_main
	bx	r3

	.balign	32
forgiving_vectors:
	.rept	8
	b	forgiven
	.endr
