/* Two boards on a serial line that takes time. Their cores run the real framing, through the real
 * multiplexer and SLIP. Only the UART is the test's: like the H3's, it takes a frame while it holds
 * less than one.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "boot/standalone/multiplexer.h"
#include "kernel/port.h"
#include "net/reliable/cable.h"

#define STEP 50000U /* nanoseconds between polls */
#define WRITES 500U /* by each core; every twentieth is large */

static struct board {
	struct wire uart;
	uint64_t clear_at; /* when the first byte in line began to go out */
	uint32_t refusals;
	struct slip slip;
	struct multiplexer multiplexer;
	struct core {
		struct queue_wire wire;
		struct cables cables;
		struct cable cable;
		struct link *link;
		size_t written, read;
	} cores[CARD_CORES_MAX];
	struct ring line; /* what this board has sent, until the other has received it */
	struct frame_queues queues[CARD_CORES_MAX][CARD_BOARDS_MAX];
} boards[2];

static uint64_t now;
static uint32_t core_count, byte_time;

uint64_t port_clock(void)
{
	return now;
}

static bool uart_has_room(struct wire *wire)
{
	return ring_held(&((struct board *)wire)->line) < FRAME_MAX;
}

static bool uart_send(struct wire *wire, const void *bytes, size_t size)
{
	struct board *board = (struct board *)wire;
	struct frame_head head;
	if (!ring_held(&board->line))
		board->clear_at = now;
	if (uart_has_room(wire))
		return ring_write(&board->line, bytes, size);
	board->refusals += size > sizeof head + sizeof(struct hello) + 100; /* hellos do not ask */
	return false;
}

static size_t uart_receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct board *other = &boards[wire == &boards[0].uart];
	uint64_t due = (now - other->clear_at) / byte_time;
	size_t count = ring_read(&other->line, bytes, due < BURST_MAX ? due : BURST_MAX);
	other->clear_at += count * byte_time;
	return count;
}

static void nothing(void)
{
}

static void wake(uint32_t core)
{
	assert_in_range(core, 0, core_count - 1);
}

static void pass_step(void)
{
	now += STEP;
	for (struct board *board = boards; board < boards + 2; board++) {
		multiplexer_poll(&board->multiplexer);
		if (now % (20000 * 1000) == 0)
			discovery_poll(&board->multiplexer.discovery, now);
	}
}

/* The framing is told how slow the line is, or else that it takes no time. */
static void power_on(uint32_t cores, uint32_t baud, bool told)
{
	static const struct settings settings;
	memset(boards, 0, sizeof boards);
	core_count = cores;
	byte_time = (uint32_t)(UINT64_C(10000000000) / baud);
	for (uint32_t i = 0; i < 2; i++) {
		struct board *board = &boards[i];
		board->uart = (struct wire){ .send = uart_send,
					     .receive = uart_receive,
					     .has_room = uart_has_room,
					     .is_stream = true };
		board->multiplexer.queues = board->queues;
		board->multiplexer.wake = wake;
		board->multiplexer.discovery =
			(struct discovery){ .board = i,
					    .boards = 2,
					    .cores = cores,
					    .wires = { slip_over(&board->slip, &board->uart) },
					    .hello.boot = i + 1 };
		for (uint32_t c = 0; c < cores; c++) {
			struct core *core = &board->cores[c];
			queue_wire_start(&core->wire, &board->queues[c][!i],
					 told ? byte_time * cores : 1);
			core->wire.after_send = nothing;
			core->cables =
				(struct cables){ .settings = &settings, .node = i * cores + c };
			core->link = cables_add(&core->cables, &core->cable, &core->wire.wire,
						!i * cores + c);
		}
	}
	while (!boards[0].multiplexer.discovery.hello.running ||
	       !boards[1].multiplexer.discovery.hello.running)
		pass_step();
}

static uint8_t byte_at(const struct core *core, size_t place)
{
	return (uint8_t)((place + core->cables.node % core_count) * 2654435761U >> 13);
}

/* Writes until this many bytes have been written in all, and reads what has come. */
static void run_core(struct core *core, size_t total)
{
	uint8_t bytes[1000];
	size_t size = total - core->written < 100 ? total - core->written : 100;
	for (; size; size = total - core->written < 100 ? total - core->written : 100) {
		for (size_t i = 0; i < size; i++)
			bytes[i] = byte_at(core, core->written + i);
		size_t count = core->link->write(core->link, bytes, size);
		core->written += count;
		if (count < size)
			break;
	}
	for (size_t i = 0, count = core->link->read(core->link, bytes, sizeof bytes); i < count;
	     i++)
		assert_int_equal(bytes[i], byte_at(core, core->read++));
}

static size_t bytes_in(uint32_t writes)
{
	return (size_t)writes * 64 + (size_t)writes / 20 * 1400;
}

/* Small writes that keep the round trip short, with a large one among them now and then. Returns
 * how many segments were sent again. */
static uint64_t mixed_traffic(void)
{
	uint64_t start = now, period = UINT64_C(400) * byte_time * core_count, resent = 0;
	for (bool done = false; !done; pass_step()) {
		uint32_t writes = (uint32_t)((now - start) / period);
		assert_true(writes < 3 * WRITES);
		done = true;
		resent = 0;
		for (uint32_t i = 0; i < 2 * core_count; i++) {
			struct core *core = &boards[i % 2].cores[i / 2];
			run_core(core, bytes_in(writes < WRITES ? writes : WRITES));
			done &= core->read == bytes_in(WRITES);
			resent += core->link->retransmissions;
		}
	}
	return resent;
}

static void a_faultless_line_needs_nothing_sent_again(void **state)
{
	static const uint32_t bauds[] = { 1500000, 500000, 115200 };
	(void)state;
	for (size_t i = 0; i < 5; i++) {
		power_on(i < 3 ? 1 : 4, bauds[i % 3], true);
		assert_int_equal(mixed_traffic(), 0);
		assert_int_equal(boards[0].refusals + boards[1].refusals, 0);
	}
}

static void the_test_shows_a_timeout_that_ignores_length(void **state)
{
	(void)state;
	power_on(1, 500000, false);
	assert_in_range(mixed_traffic(), WRITES / 20, WRITES);
}

/* Three cores have a backlog that never ends. The fourth's few bytes, an antimessage perhaps, wait
 * for one frame of each and for what the UART holds, and the line stays full. */
static void one_core_s_backlog_does_not_hold_up_another_s(void **state)
{
	(void)state;
	power_on(4, 1500000, true);
	uint64_t start = now, sent_at = now + DISCOVERY_SECOND;
	size_t carried = 0;
	for (; !boards[1].cores[3].read; pass_step())
		for (uint32_t c = 0; c < 4; c++) {
			run_core(&boards[0].cores[c], c < 3 ? SIZE_MAX : now < sent_at ? 0 : 64);
			run_core(&boards[1].cores[c], 0);
		}
	assert_in_range(now - sent_at, 0, UINT64_C(6) * FRAME_MAX * byte_time);
	for (uint32_t c = 0; c < 3; c++) {
		carried += boards[1].cores[c].read;
		assert_int_equal(boards[0].cores[c].link->retransmissions, 0);
	}
	assert_true(carried * byte_time > (now - start) / 10 * 9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_faultless_line_needs_nothing_sent_again),
		cmocka_unit_test(the_test_shows_a_timeout_that_ignores_length),
		cmocka_unit_test(one_core_s_backlog_does_not_hold_up_another_s),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
