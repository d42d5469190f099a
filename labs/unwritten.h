/* UNWRITTEN() stands where a lab wants your code, and ends the run if it is reached. */
#pragma once

#ifdef __ASSEMBLER__
/* clang-format off */
/* It may stand for a vector table, so each of its first eight words is a way in. */
.macro	UNWRITTEN text
	.rept	8
	nop
	.endr
	cps	#0x13			/* supervisor mode has a stack */
	bic	sp, sp, #7
	adr	r0, 9f
	bl	fatal
9:	.asciz	"\text is not written yet"
	.balign	4
.endm
/* clang-format on */
#else

#ifdef __arm__
#include <stdio.h>
#include <string.h>

#include "kernel/port.h"
#define UNWRITTEN() fatal("%s in %s is not written yet", __func__, __FILE__)

/* An ARM kernel has no printf. This takes its place while you debug. */
#define PRINT(...)                                                                                 \
	do {                                                                                       \
		struct {                                                                           \
			struct report_head head;                                                   \
			char text[200];                                                            \
		} said_;                                                                           \
		snprintf(said_.text, sizeof said_.text, __VA_ARGS__);                              \
		said_.head = (struct report_head){ REPORT_STDERR, strlen(said_.text) };            \
		port_report(&said_, sizeof said_.head + said_.head.size);                          \
	} while (0)
#else
/* fatal() speaks through a ring, which may be what is missing. */
_Noreturn void unwritten(const char *function, const char *file);
#define UNWRITTEN() unwritten(__func__, __FILE__)
#include <stdio.h>
#define PRINT(...) fprintf(stderr, __VA_ARGS__)
#endif

/* Some names have no use until then. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-variable"
#endif
