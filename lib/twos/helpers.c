/* The small functions that TWOS linked into every model. Only models call them, and without a
 * prototype. <stdlib.h> has an itoa and an ldiv of its own, and must stay out of this file.
 */
#include <stdarg.h>
#include <string.h>

#include "lib/twos/twos.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

HELPER int userError(const char *text)
{
	tw_fail("userError: %s", text);
}

HELPER TW_FORMAT_ int twerror(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	(void)vfprintf(stderr, format, arguments);
	va_end(arguments);
	return fputc('\n', stderr);
}

HELPER void clear(void *bytes, int size)
{
	memset(bytes, 0, size > 0 ? size : 0);
}

HELPER void entcpy(void *to, const void *from, int size)
{
	memmove(to, from, size > 0 ? size : 0);
}

HELPER int bytcmp(const void *a, const void *b, int size)
{
	return memcmp(a, b, size > 0 ? size : 0);
}

HELPER int namecmp(const char *a, const char *b)
{
	return strcmp(a, b);
}

/* Models build names with these in every event, and sprintf is slow. */
static char *format_number(char *text, bool negative, unsigned long number, unsigned base)
{
	char *end = text + negative + 1;
	for (unsigned long rest = number; rest >= base; rest /= base)
		end++;
	*text = '-';
	*end = '\0';
	do
		*--end = "0123456789ABCDEF"[number % base];
	while (number /= base);
	return text;
}

static char *decimal(long number, char *text)
{
	return format_number(text, number < 0,
			     number < 0 ? -(unsigned long)number : (unsigned long)number, 10);
}

HELPER char *itoa(int number, char *text)
{
	return decimal(number, text);
}

HELPER char *ltoa(long number, char *text)
{
	return decimal(number, text);
}

HELPER char *itoh(int number, char *text)
{
	return format_number(text, false, (uint16_t)number, 16);
}

HELPER char *ltoh(long number, char *text)
{
	return format_number(text, false, (uint32_t)number, 16);
}

HELPER long ladd(long a, long b)
{
	return a + b;
}

HELPER long lsub(long a, long b)
{
	return a - b;
}

HELPER long lmul(long a, long b)
{
	return a * b;
}

static long divisor(long b)
{
	if (!b)
		tw_fail("integer division by zero");
	return b;
}

HELPER long ldiv(long a, long b)
{
	return a / divisor(b);
}

HELPER long lmod(long a, long b)
{
	return a % divisor(b);
}

HELPER int lcmp(long a, long b)
{
	return (a > b) - (a < b);
}

/* This call let TWOS look at its links during a long event. This kernel interrupts events itself.
 */
HELPER int tw_interrupt(void)
{
	return 0;
}

/* TWOS 2.7.1 reserved these four for speculative computing, and they did nothing. */
HELPER int cancel(void) __attribute__((alias("tw_interrupt")));
HELPER int unschedule(void) __attribute__((alias("tw_interrupt")));
HELPER int guess(void) __attribute__((alias("tw_interrupt")));
HELPER int unguess(void) __attribute__((alias("tw_interrupt")));
