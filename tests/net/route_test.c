/* The router, on a cube whose links the test can block. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/port.h"
#include "net/route.h"
#include "tests/net/pipes.h"

#define HEARD_MAX 256U
#define PLUG_BYTES 4096U /* fill a link's out buffer, so that what follows must wait */

static struct test_node {
	struct router_user user;
	struct router router;
	bool no_memory;
	uint32_t blocks, dropped, count;
	struct packet heard[HEARD_MAX];
} test_nodes[NODES_MAX];
static uint32_t nodes;

static struct test_node *test_node_of(struct router_user *user)
{
	return container_of(user, struct test_node, user);
}

static void deliver(struct router_user *user, const struct packet *packet)
{
	struct test_node *test_node = test_node_of(user);
	assert_int_equal(packet->to, test_node - test_nodes);
	for (uint32_t i = 0; i < packet->size; i++)
		assert_int_equal(((const uint8_t *)(packet + 1))[i], (uint8_t)(packet->time + i));
	assert_true(test_node->count < HEARD_MAX);
	test_node->heard[test_node->count++] = *packet;
}

static void drop(struct router_user *user, const struct packet *packet)
{
	(void)packet;
	test_node_of(user)->dropped++;
}

static void *allocate(struct router_user *user, size_t size)
{
	if (test_node_of(user)->no_memory)
		return NULL;
	test_node_of(user)->blocks++;
	return malloc(size);
}

static void release(struct router_user *user, void *block, size_t size)
{
	(void)size;
	test_node_of(user)->blocks--;
	free(block);
}

static void make_cube(uint32_t count)
{
	nodes = count;
	for (opening = 0; opening < nodes; opening++) {
		struct test_node *test_node = &test_nodes[opening];
		*test_node = (struct test_node){ .user = { deliver, drop, allocate, release,
							   port_reserve, pipe_open } };
		router_init(&test_node->router, &test_node->user, opening, nodes, false);
	}
}

static bool send(uint32_t from, uint32_t to, enum lane lane, uint64_t time, uint32_t size)
{
	static _Alignas(16) uint8_t body[PACKET_MAX];
	for (uint32_t i = 0; i < size; i++)
		body[i] = (uint8_t)(time + i);
	return router_send(&test_nodes[from].router,
			   (struct packet){ time, size, (uint16_t)to, (uint8_t)lane, 0 }, body);
}

static void settle(void)
{
	for (bool moved = true; moved;) {
		moved = false;
		for (uint32_t i = 0; i < nodes; i++)
			router_flush(&test_nodes[i].router);
		for (uint32_t i = 0; i < nodes; i++)
			moved |= router_poll(&test_nodes[i].router);
	}
}

static void every_node_reaches_every_other_by_a_shortest_path(void **state)
{
	(void)state;
	for (uint32_t count = 2; count <= NODES_MAX; count++) {
		uint64_t forwards = 0;
		make_cube(count);
		for (uint32_t i = 0; i < count * count; i++) {
			uint32_t from = i / count, to = i % count;
			if (from == to)
				continue;
			assert_true(send(from, to, LANE_MESSAGE, from, i % 7 ? 16 : PACKET_MAX));
			forwards += (uint32_t)__builtin_popcount(from ^ to) - 1;
		}
		settle();
		for (const struct test_node *s = test_nodes; s < test_nodes + count; s++) {
			assert_int_equal(s->count, count - 1);
			assert_int_equal(s->blocks, 0);
			forwards -= s->router.forwarded;
		}
		assert_int_equal(forwards, 0);
	}
}

/* The way from node 0 to node 7 leads through 1 and 3. */
static void antimessages_go_first_and_then_the_lowest_time_at_every_hop(void **state)
{
	static const uint32_t path[] = { 0, 1, 3, 7 };
	const struct packet *heard = test_nodes[7].heard;

	(void)state;
	for (uint32_t hop = 0; hop < 3; hop++) {
		make_cube(8);
		pipes[path[hop]][path[hop + 1]].allowed = 0;
		send(0, 7, LANE_MESSAGE, 0, PLUG_BYTES);
		for (uint32_t i = 0; i < 100; i++) {
			settle();
			send(0, 7, i % 5 == 4 ? LANE_ANTIMESSAGE : LANE_MESSAGE, i * 37 % 100 + 1,
			     64);
		}
		settle();
		assert_int_equal(test_nodes[path[hop]].blocks, 100);
		pipes[path[hop]][path[hop + 1]].allowed = SIZE_MAX;
		settle();
		assert_int_equal(test_nodes[7].count, 101);
		for (uint32_t i = 1; i <= 100; i++) {
			assert_int_equal(heard[i].lane, i <= 20 ? LANE_ANTIMESSAGE : LANE_MESSAGE);
			assert_true(i == 1 || i == 21 || heard[i - 1].time < heard[i].time);
		}
	}
}

static void control_goes_between_them_and_needs_no_memory(void **state)
{
	(void)state;
	make_cube(2);
	pipes[0][1].allowed = 0;
	send(0, 1, LANE_MESSAGE, 0, PLUG_BYTES);
	send(0, 1, LANE_MESSAGE, 1, 16);
	send(0, 1, LANE_ANTIMESSAGE, 3, 16);
	test_nodes[0].no_memory = true;
	assert_true(send(0, 1, LANE_CONTROL, 2, 16));
	assert_false(send(0, 1, LANE_MESSAGE, 4, 16));
	pipes[0][1].allowed = SIZE_MAX;
	settle();
	assert_int_equal(test_nodes[1].count, 4);
	for (uint32_t i = 1; i < 4; i++)
		assert_int_equal(test_nodes[1].heard[i].time, 4 - i);
}

static void a_full_node_hands_back_what_it_cannot_forward_and_reads_on(void **state)
{
	(void)state;
	make_cube(4);
	pipes[1][3].allowed = 0;
	test_nodes[1].no_memory = true;
	for (uint32_t i = 0; i < 5; i++)
		send(0, 3, LANE_MESSAGE, i, PLUG_BYTES);
	send(0, 1, LANE_MESSAGE, 9, 16);
	settle();
	assert_int_equal(test_nodes[1].dropped, 4);
	assert_int_equal(test_nodes[1].count, 1);
}

static void a_packet_may_cross_a_few_bytes_at_a_time(void **state)
{
	(void)state;
	make_cube(2);
	for (uint32_t i = 0; i < 50; i++)
		send(0, 1, LANE_MESSAGE, i, 16 * (1 + i % 4));
	for (uint32_t turn = 0; turn < 1000; turn++) {
		pipes[0][1].allowed = turn % 13;
		settle();
	}
	assert_int_equal(test_nodes[1].count, 50);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_node_reaches_every_other_by_a_shortest_path),
		cmocka_unit_test(antimessages_go_first_and_then_the_lowest_time_at_every_hop),
		cmocka_unit_test(control_goes_between_them_and_needs_no_memory),
		cmocka_unit_test(a_full_node_hands_back_what_it_cannot_forward_and_reads_on),
		cmocka_unit_test(a_packet_may_cross_a_few_bytes_at_a_time),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
