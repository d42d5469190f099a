/* The ways in which C gives up. Each fails the event, which counts only if the event commits. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "lib/libc/libc.h"

#define DIGITS_ROOM sizeof "-2147483648"

/* Fixed, as a stack must be the same bytes on every node. No byte is zero, so that a string's end
 * written one past its array is caught. */
const uintptr_t __stack_chk_guard = (uintptr_t)0xd5a7c3e19b8df2b7;

void tw__fail_joined(const char *const *texts)
{
	char text[sizeof SECTION->progress.text] = "";
	while (*texts)
		strlcat(text, *texts++, sizeof text);
	tw__fail(CAUSE_MODEL, text);
}

/* Formats by hand, so that assert does not link all of printf into a model. */
static const char *decimal(int number, char room[DIGITS_ROOM])
{
	char *digit = room + DIGITS_ROOM - 1;
	unsigned left = number < 0 ? -(unsigned)number : (unsigned)number;
	*digit = '\0';
	do
		*--digit = (char)('0' + left % 10);
	while (left /= 10);
	if (number < 0)
		*--digit = '-';
	return digit;
}

void __assert_func(const char *file, int line, const char *function, const char *expression)
{
	char room[DIGITS_ROOM];
	const char *slash = strrchr(file, '/');
	(void)function;
	FAIL("assertion failed at ", slash ? slash + 1 : file, ":", decimal(line, room), ": ",
	     expression);
}

void abort(void)
{
	FAIL("called abort()");
}

void exit(int status)
{
	char room[DIGITS_ROOM];
	FAIL("called exit(", decimal(status, room), "); tw_stop() ends a run without an error");
}

void _Exit(int status)
{
	exit(status);
}

void __stack_chk_fail(void)
{
	FAIL("wrote past the end of a local array (stack smashed)");
}

/* ARM would give zero and x86 would trap, so models are compiled with a check. */
void __ubsan_handle_divrem_overflow_abort(void *place, void *left, void *right)
{
	(void)place, (void)left, (void)right;
	FAIL("integer division by zero");
}
