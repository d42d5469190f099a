/* Neighbour discovery, among boards whose wires deliver at once and whose clock is the test's. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "boot/standalone/discovery.h"

#define BOARDS CARD_BOARDS_MAX
#define ROUND (DISCOVERY_SECOND / 20)

struct plug {
	struct wire wire;
	struct board *board, *far; /* far is NULL if the TX wire is loose */
	uint32_t far_port;
	bool garbles;
};

static struct board {
	struct discovery discovery;
	struct plug plugs[DISCOVERY_UARTS];
	bool on;
} boards[BOARDS];

static uint64_t now;
static uint32_t count, starts, cores = 1;
static bool switched;

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct plug *plug = (struct plug *)wire;
	for (struct board *board = boards; board < boards + BOARDS; board++)
		if (board->on && (switched ? board != plug->board : board == plug->far))
			discovery_receive(&board->discovery,
					  switched ? plug->board->discovery.board : plug->far_port,
					  bytes, size - plug->garbles, now);
	return true;
}

static void join(uint32_t a, uint32_t a_port, uint32_t b, uint32_t b_port)
{
	boards[a].plugs[a_port].far = &boards[b];
	boards[a].plugs[a_port].far_port = b_port;
	boards[b].plugs[b_port].far = &boards[a];
	boards[b].plugs[b_port].far_port = a_port;
}

static void switch_on(uint32_t place, uint32_t node)
{
	struct board *board = &boards[place];
	board->on = true;
	board->discovery = (struct discovery){ .board = node,
					       .boards = count,
					       .cores = cores,
					       .switched = switched,
					       .hello = { .boot = ++starts, .build = "one" } };
	for (uint32_t port = 0; port < (switched ? 1 : DISCOVERY_UARTS); port++) {
		board->plugs[port].wire.send = send;
		board->plugs[port].board = board;
		board->discovery.wires[port] = &board->plugs[port].wire;
	}
}

static void build(uint32_t nodes, bool through_switch)
{
	memset(boards, 0, sizeof boards);
	count = nodes;
	switched = through_switch;
	for (uint32_t node = 0; node < nodes; node++) {
		switch_on(node, node);
		for (uint32_t d = 0; d < DISCOVERY_UARTS; d++)
			if (node >> d & 1)
				join(node, d, node ^ 1U << d, d);
	}
}

/* Returns how many boards are running after that many seconds. */
static uint32_t pass(uint32_t seconds)
{
	uint32_t running = 0;
	for (uint64_t end = now + seconds * DISCOVERY_SECOND; now < end;) {
		now += ROUND;
		for (struct board *board = boards; board < boards + BOARDS; board++)
			if (board->on)
				discovery_poll(&board->discovery, now);
	}
	for (struct board *board = boards; board < boards + BOARDS; board++)
		running += board->on && board->discovery.hello.running;
	return running;
}

static void first_board_knows(const char *part)
{
	char all[BOARDS * (FAULT_BYTES + 1)] = "";
	for (uint32_t node = 0; node < BOARDS; node++)
		snprintf(all + strlen(all), sizeof all - strlen(all), "%s\n",
			 boards[0].discovery.faults[node]);
	if (!strstr(all, part))
		fail_msg("\"%s\" is not in:\n%s", part, all);
}

static void stalls_with(const char *part)
{
	assert_int_equal(pass(5), 0);
	first_board_knows(part);
}

static void any_cube_starts_when_its_last_board_does(void **state)
{
	(void)state;
	for (uint32_t shape = 0; shape < 2 * BOARDS; shape++)
		for (uint32_t late = 0; late <= shape / 2; late++) {
			build(shape / 2 + 1, shape % 2);
			boards[late].on = false;
			assert_int_equal(pass(shape == 7 ? 300 : 2), 0);
			switch_on(late, late);
			assert_int_equal(pass(1), count);
		}
}

static void an_absence_is_named_however_far_away(void **state)
{
	(void)state;
	build(8, false);
	boards[7].on = false;
	stalls_with("node 3: waiting for node 7 on UART3");
	build(4, true);
	boards[1].on = boards[3].on = false;
	stalls_with("node 0: waiting for node 1, node 3");
	boards[0].discovery.unplugged = true;
	stalls_with("Ethernet has no link");
}

static void a_board_that_has_left_is_waited_for_again(void **state)
{
	(void)state;
	build(4, false);
	boards[1].on = false;
	pass(2);
	boards[3].on = false;
	pass(4);
	switch_on(1, 1);
	stalls_with("waiting for node 3");
	switch_on(3, 3);
	assert_int_equal(pass(1), 4);
}

static void wrong_cables_are_named_and_can_be_mended(void **state)
{
	(void)state;
	build(4, false);
	join(3, 0, 1, 1);
	join(3, 1, 2, 0);
	stalls_with("node 1: UART2 leads to UART1 of node 3: a cable is crossed");
	join(3, 0, 2, 0);
	join(3, 1, 1, 1);
	assert_int_equal(pass(5), 4);
	build(4, false);
	join(0, 0, 2, 1);
	join(0, 1, 1, 0);
	stalls_with("node 0: UART1 leads to node 2, but should lead to node 1");
	build(2, false);
	boards[0].plugs[0].far = boards[1].plugs[0].far = NULL;
	join(0, 2, 1, 2);
	stalls_with("UART3 leads to node 1, but should have no cable");
	build(2, false);
	boards[1].on = false;
	join(0, 0, 0, 0);
	stalls_with("UART1 is wired to UART1 of this same board");
	build(2, false);
	boards[0].plugs[0].far = NULL;
	stalls_with("node 1 does not hear this node");
	build(2, false);
	boards[1].plugs[0].garbles = true;
	stalls_with("only noise");
}

static void wrong_cards_are_named(void **state)
{
	(void)state;
	for (int through_switch = 0; through_switch < 2; through_switch++) {
		for (uint32_t duplicate = 0; duplicate < 3; duplicate++) {
			char text[64];
			snprintf(text, sizeof text, "two cards have node number %u", duplicate);
			build(4, through_switch);
			switch_on(3, duplicate);
			stalls_with(text);
		}
		build(4, through_switch);
		strcpy(boards[3].discovery.hello.build, "two");
		stalls_with("cards from different builds: node 3 has two, and this one one");
		build(4, through_switch);
		boards[3].discovery.hello.options = 1;
		stalls_with("node 3 has other options");
	}
}

static void fault_during_a_run_reaches_the_first_board(void **state)
{
	(void)state;
	build(8, false);
	assert_int_equal(pass(1), 8);
	boards[7].on = false;
	pass(11);
	first_board_knows("node 3: has lost touch with node 7");
	boards[7].on = true;
	pass(1);
	assert_string_equal(boards[0].discovery.faults[3], "");
	discovery_end(&boards[7].discovery, "node 7: out of memory");
	pass(1);
	first_board_knows("node 7: out of memory");
	assert_int_equal(boards[0].discovery.hello.failed, 1U << 7);
}

static void a_restarted_board_never_joins_an_earlier_run(void **state)
{
	(void)state;
	for (int through_switch = 0; through_switch < 2; through_switch++) {
		build(2, through_switch);
		assert_int_equal(pass(1), 2);
		switch_on(0, 0);
		assert_int_equal(pass(5), 1);
		first_board_knows("node 1 is still in an earlier run");
		assert_string_equal(boards[1].discovery.faults[1],
				    "node 1: node 0 was restarted during the run");
		switch_on(1, 1);
		assert_int_equal(pass(1), 2);
	}
}

static void a_board_of_several_nodes_goes_by_its_first(void **state)
{
	(void)state;
	cores = 4;
	build(8, false);
	boards[7].on = false;
	stalls_with("node 12: waiting for node 28 on UART3");
	switch_on(7, 7);
	assert_int_equal(pass(1), 8);
	build(4, true);
	switch_on(3, 2);
	stalls_with("two cards have node number 8");
	cores = 1;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_cube_starts_when_its_last_board_does),
		cmocka_unit_test(an_absence_is_named_however_far_away),
		cmocka_unit_test(a_board_that_has_left_is_waited_for_again),
		cmocka_unit_test(wrong_cables_are_named_and_can_be_mended),
		cmocka_unit_test(wrong_cards_are_named),
		cmocka_unit_test(a_board_of_several_nodes_goes_by_its_first),
		cmocka_unit_test(fault_during_a_run_reaches_the_first_board),
		cmocka_unit_test(a_restarted_board_never_joins_an_earlier_run),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
