/* The program that runs one check, and prints its record. */
#include "labs/grader/check.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/port.h"
#include "labs/grader/record.h"

#define CHECKS_MAX 64U
#define HANDLER_STACK (1U << 18)

static struct check checks[CHECKS_MAX];
static uint32_t count;

void check_add(const char *name, void (*run)(void))
{
	REQUIRE(count < CHECKS_MAX, "there are too many checks");
	checks[count].name = name;
	checks[count++].run = run;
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

int main(int argc, char **argv)
{
	setvbuf(stdout, NULL, _IONBF, 0); /* what a student prints must outlive a crash */
	catch_crashes();
	for (uint32_t i = 0; argc == 3 && i < count; i++) {
		if (strcmp(argv[1], checks[i].name) != 0)
			continue;
		record_start(strtoull(argv[2], NULL, 10));
		checks[i].run();
		record_print(printf);
		return 0;
	}
	fputs("usage: lab-checks NAME SEED, where NAME is one of:\n", stderr);
	for (uint32_t i = 0; i < count; i++)
		fprintf(stderr, "  %s\n", checks[i].name);
	return 2;
}
