/* Model-checks the real rings and doorbells of net/shm, on memory that reorders as ARM's does. A
 * sleep here has no deadline, so a lost wake-up is a deadlock. SURPRISES=6 looks deeper.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

#include "tests/net/weak_memory.h"

#include "net/shm/ring.c" /* NOLINT(bugprone-suspicious-include) */
#include "net/shm/shm.c"  /* NOLINT(bugprone-suspicious-include) */

_Static_assert(RING_BYTES == 2 * CELL_BYTES, "a ring holds two cells");

static _Alignas(
	64) char memory[sizeof(struct shm) + 2 * sizeof(struct shm_slot) + 2 * sizeof(struct ring)];

/* What each node does in turn: a digit writes that many cells in one call, and r reads one. */
static const char *scripts[2];

uint64_t port_clock(void)
{
	return 0;
}

/* Each node has its own copy of shm.c's variables. */
static void swap_variables(unsigned from, unsigned to)
{
	static struct shm_link saved[2];
	saved[from] = links[0];
	links[0] = saved[to];
	me = to;
	slot = &shm->slots[to];
}

static bool is_private(const volatile void *address)
{
	return (uintptr_t)address - (uintptr_t)memory >= sizeof memory ||
	       address == &shm->slots[0].heartbeat || address == &shm->slots[1].heartbeat;
}

static void write_cells(struct link *link, char *cells, unsigned count, char *number)
{
	for (size_t i = 0; i < count; i++)
		cells[i * CELL_BYTES] = (*number)++;
	for (size_t done = 0, size = (size_t)count * CELL_BYTES;
	     (done += link->write(link, cells + done, size - done)) < size;)
		shm_sleep(UINT64_MAX);
}

static void read_cell(struct link *link, char *cell, char *number)
{
	while (!link->read(link, cell, CELL_BYTES))
		shm_sleep(UINT64_MAX);
	if (*cell != (*number)++)
		execution.fault = "a cell is wrong";
}

static void run_node(unsigned node)
{
	static char cells[2][3 * CELL_BYTES];
	char written = 1, read = 1;
	((struct shm *)memory)->slot_count = 2;
	shm_join((struct shm *)memory, node, (struct doorbell){ weak_ring, weak_wait });
	struct link *link = shm_link(!node);
	for (const char *next = scripts[node]; *next; next++)
		if (*next == 'r')
			read_cell(link, cells[node], &read);
		else
			write_cells(link, cells[node], (unsigned)(*next - '0'), &written);
}

static const char *check(const char *first, const char *second)
{
	const char *surprises = getenv("SURPRISES");
	scripts[0] = first;
	scripts[1] = second;
	checker.body = run_node;
	checker.on_switch = swap_variables;
	checker.ignores = is_private;
	return check_all(surprises ? (unsigned)strtoul(surprises, NULL, 10) : 4);
}

static void no_execution_loses_a_wake_up_or_races(void **state)
{
	static const char *const cases[][2] = {
		{ "21", "r" },    /* the writer finds the ring full */
		{ "3", "rrr" },   /* it fills the ring within one write, and wraps */
		{ "1r", "r1" },   /* there and back */
		{ "r21", "1rrr" } /* both ways */
	};
	(void)state;
	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		const char *fault = check(cases[i][0], cases[i][1]);
		if (fault)
			fail_msg("%s and %s: %s", cases[i][0], cases[i][1], fault);
		print_message("%s and %s: %lu executions\n", cases[i][0], cases[i][1],
			      checker.executions);
		assert_true(checker.executions > 500);
	}
}

/* The first is the fence between storing taken and loading starved. */
static void every_fence_is_needed(void **state)
{
	static const char *const functions[] = { "ring_writer_waits", "shm_wake", "sleep_unless" };
	(void)state;
	for (size_t i = 0; i < 3; i++) {
		checker.without_fence = functions[i];
		const char *fault = check("21", "r");
		assert_string_equal(fault ? fault : functions[i], "a wake-up is lost");
	}
	checker.without_fence = NULL;
}

static void every_acquire_and_release_is_needed(void **state)
{
	static const char *const functions[] = { "ring_write", "ring_read", "ring_held" };
	(void)state;
	for (size_t i = 0; i < 3; i++) {
		checker.relaxed = functions[i];
		const char *fault = check("21", "rrr");
		assert_string_equal(fault ? fault : functions[i], "a data race");
	}
	checker.relaxed = NULL;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_execution_loses_a_wake_up_or_races),
		cmocka_unit_test(every_fence_is_needed),
		cmocka_unit_test(every_acquire_and_release_is_needed),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
