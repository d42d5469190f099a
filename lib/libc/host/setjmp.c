/* setjmp and longjmp for the host. Assembly is not translated (sim/translate), and a jmp_buf may
 * lie in the object's pages, so the registers pass through the stack. ARM has Newlib's.
 */
#include "lib/libc/libc.h"

/* A jmp_buf is eight words: rbx, rbp, r12 to r15, the stack pointer and the return address. */
__asm__(".section .text.setjmp, \"ax\"\n"
	".globl setjmp, longjmp\n"
	".type setjmp, @function\n"
	".type longjmp, @function\n"
	"setjmp:\n"
	"	lea 8(%rsp), %rax\n"
	"	push %rax\n" /* aligns the stack for the call */
	"	pushq 8(%rsp)\n"
	"	push %rax; push %r15; push %r14; push %r13; push %r12; push %rbp; push %rbx\n"
	"	mov %rsp, %rsi\n"
	"	mov $64, %edx\n"
	"	call tw__copy_bytes\n"
	"	add $72, %rsp\n"
	"	xor %eax, %eax\n"
	"	ret\n"
	"longjmp:\n"
	"	mov %esi, %ebx\n"
	"	sub $72, %rsp\n"
	"	mov %rdi, %rsi\n"
	"	mov %rsp, %rdi\n"
	"	mov $64, %edx\n"
	"	call tw__copy_bytes\n"
	"	cmp $1, %ebx\n" /* a value of 0 becomes 1 */
	"	adc $0, %ebx\n"
	"	mov %ebx, %eax\n"
	"	pop %rbx; pop %rbp; pop %r12; pop %r13; pop %r14; pop %r15; pop %rcx; pop %rdx\n"
	"	mov %rcx, %rsp\n"
	"	jmp *%rdx\n"
	".previous\n");
