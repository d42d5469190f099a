/* The program that runs one check, and prints its record. */
#include "labs/grader/check.h"

#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/port.h"

#define CHECKS_MAX 64U
#define LINES_MAX 4096 /* of a checks.c */
#define HANDLER_STACK (1U << 18)

static struct {
	const char *name;
	void (*run)(void);
} checks[CHECKS_MAX];
static uint32_t count;
static uint64_t draw_stream, noise_stream;

/* The record */
static uint64_t draws_digest;
static bool held_on_line[LINES_MAX];

void check_add(const char *name, void (*run)(void))
{
	REQUIRE(count < CHECKS_MAX, "there are too many checks");
	checks[count].name = name;
	checks[count++].run = run;
}

void check_held(int line)
{
	REQUIRE(line < LINES_MAX, "checks.c has too many lines");
	held_on_line[line] = true;
}

void check_fail(const char *file, int line, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fprintf(stderr, " (%s:%d)\n", file, line);
	exit(1);
}

static uint32_t next_below(uint64_t *stream, uint32_t bound)
{
	*stream = *stream * UINT64_C(6364136223846793005) + 1442695040888963407U;
	return (uint32_t)((*stream >> 32) * bound >> 32);
}

uint32_t draw(uint32_t bound)
{
	uint32_t value = next_below(&draw_stream, bound);
	draws_digest = (draws_digest ^ value) * UINT64_C(0x100000001b3) + bound;
	return value;
}

uint32_t noise(uint32_t bound)
{
	return next_below(&noise_stream, bound);
}

/* The grader sends SIGABRT to a check that loops. A panic's backtrace then shows where it was. */
static void on_signal(int number)
{
	/* NOLINTNEXTLINE(bugprone-signal-handler): the process is ending */
	panic("the kernel stopped at signal %d (%s)", number, strsignal(number));
}

/* The handler has its own stack, as a recursion without end uses up the process's. */
static void catch_crashes(void)
{
	static const int crashes[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT };
	static char stack[HANDLER_STACK];
	struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_NODEFER };
	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof stack }, NULL);
	for (size_t i = 0; i < sizeof crashes / sizeof *crashes; i++)
		sigaction(crashes[i], &action, NULL);
}

static void print_record(void)
{
	printf("\nrecord: draws %016" PRIx64 ", held on lines", draws_digest);
	for (int line = 0; line < LINES_MAX; line++)
		if (held_on_line[line])
			printf(" %d", line);
	putchar('\n');
}

int main(int argc, char **argv)
{
	setvbuf(stdout, NULL, _IONBF, 0); /* what a student prints must outlive a crash */
	catch_crashes();
	for (uint32_t i = 0; argc == 3 && i < count; i++) {
		if (strcmp(argv[1], checks[i].name) != 0)
			continue;
		draw_stream = strtoull(argv[2], NULL, 10) * UINT64_C(0x9e3779b97f4a7c15);
		draws_digest = noise_stream = ~draw_stream;
		checks[i].run();
		print_record();
		return 0;
	}
	fputs("usage: lab-checks NAME SEED, where NAME is one of:\n", stderr);
	for (uint32_t i = 0; i < count; i++)
		fprintf(stderr, "  %s\n", checks[i].name);
	return 2;
}
