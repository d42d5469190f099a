/* The two switches between the library's stack and a coroutine's, for each processor.
 * lib/process/coroutine.h declares them. A coroutine starts with the registers that a call
 * preserves cleared, so that it keeps nothing of the event that began it. The exception is one
 * register, which holds where the library's stack pointer is saved, for when the coroutine ends.
 */
	.section .text.tw__switch, "ax"
	.globl tw__switch, tw__launch
	.type tw__switch, %function
	.type tw__launch, %function

#if defined(__arm__)
	.syntax unified
	.arm
	.align 2

/* A saved stack is whole chunks, so r12 pads it and the true pointer goes on top. */
	.macro save
	push {r4-r12, lr}
	vpush {d8-d15}
	mov r4, sp
	sub r5, r4, #4
	bic r5, r5, #15
	mov sp, r5
	str r4, [sp]
	str r5, [r0]
	.endm

tw__launch:
	save
	mov sp, r1
	mov r4, r0
	.irp register, r5, r6, r7, r8, r9, r10, r11
	mov \register, #0
	.endr
	.irp register, d8, d9, d10, d11, d12, d13, d14, d15
	vmov \register, r5, r5
	.endr
	mov r0, r3
	blx r2
	ldr r1, [r4]
	b 1f

tw__switch:
	save
1:	ldr r1, [r1]
	mov sp, r1
	vpop {d8-d15}
	pop {r4-r12, pc}

#elif defined(__x86_64__)

/* A saved stack is whole chunks, so rax pads it. */
	.macro save
	.irp register, rbx, rbp, r12, r13, r14, r15, rax
	push %\register
	.endr
	mov %rsp, (%rdi)
	.endm

tw__launch:
	save
	mov %rsi, %rsp
	mov %rdi, %rbx
	.irp register, rbp, r12, r13, r14, r15
	xor %\register, %\register
	.endr
	mov %rcx, %rdi
	call *%rdx
	mov (%rbx), %rsi
	jmp 1f

tw__switch:
	save
1:	mov %rsi, %rsp
	.irp register, rax, r15, r14, r13, r12, rbp, rbx
	pop %\register
	.endr
	ret

#else
#error "lib/arch/switch.S has no code for this processor"
#endif
