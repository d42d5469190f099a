/* Assertions. Each takes a condition and then any integers that would help to explain its failure:
 *
 *     ASSERT(size <= limit, size, limit);
 *
 * panics with "kernel/x.c:12: assertion failed: size <= limit, size, limit = 4112, 4096". The
 * integers are evaluated only on failure. Pass a pointer as a uintptr_t.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Always checked, so its condition must take constant time and have no side effects. */
#define ASSERT(...) ASSERT_WITH_TEXT(#__VA_ARGS__, __VA_ARGS__, 0)

/* May walk whole structures. It is checked under --chaos, which the soak uses, and in any build
 * with -DCOSTLY_ASSERTS, as the labs' are. */
#define ASSERT_COSTLY(...)                                                                         \
	do {                                                                                       \
		if (__builtin_expect(costly_asserts, 0))                                           \
			ASSERT_WITH_TEXT(#__VA_ARGS__, __VA_ARGS__, 0);                            \
	} while (0)

extern bool costly_asserts;

/* The list of values ends with a 0 that is not printed, as C allows no empty list. */
#define ASSERT_WITH_TEXT(text, condition, ...)                                                     \
	do {                                                                                       \
		if (__builtin_expect(!(condition), 0)) {                                           \
			const uint64_t values_[] = { __VA_ARGS__ };                                \
			assertion_failed(__FILE__, __LINE__, text, values_,                        \
					 sizeof values_ / sizeof *values_ - 1);                    \
		}                                                                                  \
	} while (0)

__attribute__((cold)) _Noreturn void assertion_failed(const char *file, int line, const char *text,
						      const uint64_t *values, size_t count);
