/* Starts a coroutine, for each processor. switch.h declares this, and describes a context.
 *
 * A coroutine starts with the registers that a call preserves cleared, so that it keeps nothing of
 * the event that began it. The exception is one register, which holds where the address of the
 * library's context is saved, for when the coroutine ends.
 */
	.section .text.tw__launch, "ax"
	.globl tw__launch
	.type tw__launch, %function

#if defined(__arm__)
	.syntax unified
	.arm
	.align 2

tw__launch:
	push {r4-r10, lr}
	vpush {d8-d15}
	mov r4, sp
	sub r5, sp, #12
	adr lr, 1f
	stm r5, {r4, r11, lr}
	str r5, [r0]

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
	ldm r1, {r2, r11, lr}
	mov sp, r2
	bx lr

1:	vpop {d8-d15}
	pop {r4-r10, pc}

#elif defined(__x86_64__)

tw__launch:
	.irp register, r12, r13, r14, r15
	push %\register
	.endr
	lea 1f(%rip), %rax
	mov %rsp, -32(%rsp)
	mov %rbx, -24(%rsp)
	mov %rbp, -16(%rsp)
	mov %rax, -8(%rsp)
	lea -32(%rsp), %rax
	mov %rax, (%rdi)

	mov %rsi, %rsp
	mov %rdi, %rbx
	.irp register, rbp, r12, r13, r14, r15
	xor %\register, %\register
	.endr
	mov %rcx, %rdi
	call *%rdx
	mov (%rbx), %rsi
	mov 8(%rsi), %rbx
	mov 16(%rsi), %rbp
	mov (%rsi), %rsp
	jmp *24(%rsi)

1:	.irp register, r15, r14, r13, r12
	pop %\register
	.endr
	ret

#else
#error "lib/arch/launch.S has no code for this processor"
#endif
