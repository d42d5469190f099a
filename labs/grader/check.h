/* A lab's checks.c is a list of CHECKs. "lab-checks NAME SEED" runs one, in a process of its own.
 * A boot_checks.c is the same for a kernel under QEMU: see check_kernel/machine.h.
 *
 * That process holds the student's code, so it gives no verdict. It prints a record of the case
 * that it drew and of the expectations that held, and the grader compares that with the record of
 * the reference solution for the same seed.
 */
#pragma once

#include <stdint.h>

struct check {
	const char *name;
	void (*run)(void);
};

#ifdef __arm__ /* the check kernel runs no constructors, so the linker makes its list */
#define CHECK(name)                                                                                \
	static void check_##name(void);                                                            \
	__attribute__((used, section("checks"))) static const struct check entry_##name = {        \
		#name, check_##name                                                                \
	};                                                                                         \
	static void check_##name(void)
#else
#define CHECK(name)                                                                                \
	static void check_##name(void);                                                            \
	__attribute__((constructor)) static void add_##name(void)                                  \
	{                                                                                          \
		check_add(#name, check_##name);                                                    \
	}                                                                                          \
	static void check_##name(void)
#endif

/* Both end the check if the condition is false. The rest is as for printf, and says what went
 * wrong. An EXPECT enters the record, so every right solution must reach it at least once. */
#define REQUIRE(condition, ...)                                                                    \
	((condition) ? (void)0 : check_fail(__FILE__, __LINE__, __VA_ARGS__))
#define EXPECT(condition, ...)                                                                     \
	((condition) ? check_held(__LINE__) : check_fail(__FILE__, __LINE__, __VA_ARGS__))

void check_add(const char *name, void (*run)(void));
void check_held(int line);
_Noreturn void check_fail(const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Both give a number below the bound, fixed by the seed. A draw enters the record, so every right
 * solution must lead to the same draws. Where their number depends on the solution, use noise. */
uint32_t draw(uint32_t bound);
uint32_t noise(uint32_t bound);
