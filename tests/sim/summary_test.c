/* A sound kernel does not panic on a board, so the summary is given an outcome that says it did. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/output/summary.h"

/* With no tools to read it, the summary names the file in which it would have looked. */
static void a_boards_panic_is_looked_up_in_the_kernel_of_its_chip(void **state)
{
	static const struct outcome outcome = { .broken = EXIT_CUBE, .backtrace = " 0x40" };
	static const struct platform board = { .target = TARGET_ARM, .kernel = "h3.elf" };
	char said[512] = "";
	int file = host_shared_memory(0), errors = dup(STDERR_FILENO);
	(void)state;
	share_path_assume("/nowhere");
	dup2(file, STDERR_FILENO);
	summarize(&(struct options){ .platform = &board }, NULL, &outcome);
	dup2(errors, STDERR_FILENO);
	assert_true(pread(file, said, sizeof said - 1, 0) > 0);
	assert_non_null(strstr(said, "at 0x40 in /nowhere/h3.elf\n"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_boards_panic_is_looked_up_in_the_kernel_of_its_chip),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
