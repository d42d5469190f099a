/* The program that runs one check. */
#include "labs/grader/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECKS_MAX 64U

static struct {
	const char *name;
	void (*run)(void);
} checks[CHECKS_MAX];
static uint32_t count;
static uint64_t stream;

void check_add(const char *name, void (*run)(void))
{
	EXPECT(count < CHECKS_MAX, "there are too many checks");
	checks[count].name = name;
	checks[count++].run = run;
}

void check_fail(const char *file, int record, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fprintf(stderr, " (%s:%d)\n", file, record);
	exit(1);
}

uint32_t draw(uint32_t bound)
{
	stream = stream * UINT64_C(6364136223846793005) + 1442695040888963407U;
	return (uint32_t)((stream >> 32) * bound >> 32);
}

int main(int argc, char **argv)
{
	setvbuf(stdout, NULL, _IONBF, 0); /* what a student prints must outlive a crash */
	for (uint32_t i = 0; argc == 3 && i < count; i++) {
		if (strcmp(argv[1], checks[i].name) != 0)
			continue;
		stream = strtoull(argv[2], NULL, 10) * UINT64_C(0x9e3779b97f4a7c15);
		checks[i].run();
		puts("passed");
		return 0;
	}
	fputs("usage: lab-checks NAME SEED, where NAME is one of:\n", stderr);
	for (uint32_t i = 0; i < count; i++)
		fprintf(stderr, "  %s\n", checks[i].name);
	return 2;
}
