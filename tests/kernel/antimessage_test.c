/* Annihilation, between four real Time Warp nodes. Node 0 sends to an object on node 3,
 * by way of node 1.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/timewarp/extensions.h"
#include "sim/ports/machine.h"
#include "tests/net/pipes.h"

#define NODES 4U
#define RECEIVER 4U
#define MEMORY 65536U
#define PLUG_BYTES 4096U /* fill a link's out buffer, so that what follows must wait */

static struct timewarp *warps[NODES], *sender, *receiver;

static int make_cube(void **state)
{
	static const struct machine piped = { .link = pipe_open };
	static const struct loaded_model model = { .settings = { .nodes = NODES,
								 .memory = MEMORY } };

	(void)state;
	machine = &piped;
	for (opening = 0; opening < NODES; opening++) {
		warps[opening] = (struct timewarp *)timewarp_start(&model, opening);
		warps[opening]->node.homes.groups[0] =
			(struct group_homes){ .count = RECEIVER + 1, .scale = UINT32_MAX };
	}
	sender = warps[0];
	receiver = warps[3];
	return 0;
}

static void settle(void)
{
	for (uint32_t i = 0; i < 4 * NODES; i++) {
		router_poll(&warps[i % NODES]->cluster.router);
		deliver_arrivals(warps[i % NODES]);
		router_flush(&warps[i % NODES]->cluster.router);
	}
}

/* Returns the sender's copy. */
static struct queued_message *send(double time, uint32_t size)
{
	struct queued_message *queued = queued_blank(&sender->node.pool, MESSAGE_EVENT, size);
	queued->message.sent.time = time_key(0);
	queued->message.at.time = time_key(time);
	queued->message.to = RECEIVER;
	send_remote(sender, queued, 3);
	settle();
	return queued;
}

static void cancel(struct queued_message *copy)
{
	copy->sibling = NULL;
	cancel_later(sender, copy);
	cancel_all(sender);
	settle();
}

static void assert_next_is(const struct queued_message *copy)
{
	struct queued_message *next = first_pending(receiver);
	assert_non_null(next);
	assert_memory_equal(&next->message, &copy->message, sizeof copy->message);
	queue_pop(&receiver->node.queue);
	queued_free(&receiver->node.pool, next);
}

static void assert_nothing_left(void)
{
	assert_null(first_pending(receiver));
	assert_int_equal(receiver->antimessages.count, 0);
	assert_int_equal(receiver->node.pool.used, 0);
}

static void an_antimessage_overtakes_its_message_and_still_annihilates_it(void **state)
{
	(void)state;
	pipes[1][3].allowed = 0;
	struct queued_message *plug = send(1, PLUG_BYTES), *positive = send(2, 32),
			      *alike = send(2, 32);
	cancel(positive);

	pipes[1][3].allowed = 2 * (sizeof(struct packet) + sizeof(struct message)) + PLUG_BYTES;
	settle();
	assert_next_is(plug);
	assert_null(first_pending(receiver));
	assert_int_equal(receiver->antimessages.count, 1);

	pipes[1][3].allowed = SIZE_MAX;
	settle();
	assert_next_is(alike);
	assert_nothing_left();
}

static void an_antimessage_that_comes_second_annihilates_only_its_message(void **state)
{
	(void)state;
	struct queued_message *positive = send(2, 32), *alike = send(2, 32);
	assert_int_equal(receiver->node.queue.count, 2);
	cancel(positive);
	assert_next_is(alike);
	assert_nothing_left();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(
			an_antimessage_overtakes_its_message_and_still_annihilates_it, make_cube),
		cmocka_unit_test_setup(
			an_antimessage_that_comes_second_annihilates_only_its_message, make_cube),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
