/* The checks of the lab on null messages. The node's peers are 1, 2 and 40. */
#include "kernel/conservative/channels.h"
#include "labs/grader/stage.h"

#define PEER(number) (UINT64_C(1) << (number))
#define PEERS (PEER(1) | PEER(2) | PEER(40))

static struct channels channels = { .in = PEERS, .out = PEERS };
static struct loaded_model model = { .until = { TIME_TERM - 1, UINT64_MAX },
				     .turn_mask = UINT32_MAX };

/* The last instant of all that have an earlier time. */
static struct instant eve_of(double time)
{
	return (struct instant){ time_key(time) - 1, UINT64_MAX };
}

static void expect_instant(struct instant got, struct instant due, const char *what)
{
	EXPECT(same_instant(got, due), "%s is time %.17g order %#llx, not time %.17g order %#llx",
	       what, key_time(got.time), (unsigned long long)got.order, key_time(due.time),
	       (unsigned long long)due.order);
}

/* Task 1 */

CHECK(clock_least)
{
	static const uint32_t peers[] = { 1, 2, 40 };
	for (uint32_t set = 1; set < 8; set++) {
		struct instant least = NEVER;
		uint64_t upstream = 0;
		for (uint32_t i = 0; i < 3; i++) {
			struct instant time = { time_key(1 + draw(3)), draw(3) };
			channels.inputs[peers[i]].time = time;
			channels.inputs[peers[i]].promised = instant_at(9);
			upstream |= set >> i & 1 ? PEER(peers[i]) : 0;
			least = set >> i & 1 ? earlier_of(least, time) : least;
		}
		expect_instant(entry_clock(&channels, upstream), least, "the entry clock");
	}
	EXPECT(is_never(entry_clock(&channels, 0)), "an object that no node can reach has to wait");
}

CHECK(clock_bound)
{
	channels.lower_bound = instant_at(5 + draw(5));
	channels.inputs[1].time = instant_at(3);
	channels.inputs[2].time = instant_at(20);
	expect_instant(entry_clock(&channels, PEER(1) | PEER(2)), channels.lower_bound,
		       "with an upstream node below the lower bound, the entry clock");
	expect_instant(entry_clock(&channels, PEER(2)), instant_at(20),
		       "with every upstream node above the lower bound, the entry clock");
	channels.no_null_messages = true;
	expect_instant(entry_clock(&channels, 0), channels.lower_bound,
		       "with no null messages, the entry clock");
}

/* Task 2 */

CHECK(ahead)
{
	for (uint32_t i = 0; i < 100; i++) {
		double time = (draw(2000) - 1000.0) / 10, lookahead = (1 + draw(100)) / 10.0;
		struct instant at = { time_key(time), (uint64_t)draw(3) << 32 };
		expect_instant(looking_ahead(at, lookahead), eve_of(time + lookahead),
			       "the last safe instant");
	}
}

CHECK(ahead_none)
{
	struct instant at = { time_key(1e9 + draw(100)), (uint64_t)draw(3) << 32 };
	expect_instant(looking_ahead(at, 0), at, "with no lookahead, the last safe instant");
	expect_instant(looking_ahead(at, 1e-12), at,
		       "with a lookahead that is lost in rounding, the last safe instant");
	const struct instant ends[] = {
		{ TIME_SETUP, 0 }, { TIME_INIT, 7 }, { TIME_TERM, 7 }, NEVER
	};
	for (uint32_t i = 0; i < 4; i++)
		EXPECT(same_instant(looking_ahead(ends[i], 1), ends[i]),
		       "a lookahead moved the time key %#llx, which is no finite time",
		       (unsigned long long)ends[i].time);
}

/* Task 3 */

static void null_message(uint32_t peer, uint32_t serial, double time)
{
	struct instant promise = instant_at(time);
	note_message(&channels, peer, serial, &promise);
}

CHECK(believe)
{
	uint32_t time = 3 + draw(5);
	null_message(1, 1, 2);
	note_message(&channels, 1, 2, NULL);
	expect_instant(channels.inputs[1].time, instant_at(2), "the channel's time");
	null_message(1, 3, time);
	expect_instant(channels.inputs[1].time, instant_at(time), "the channel's time");
	null_message(2, 1, 20);
	channels.advanced = false;
	null_message(40, 1, 30);
	expect_instant(channels.clock, instant_at(time), "the node's clock");
	EXPECT(channels.advanced, "the engine was not told that a time has risen");
}

/* Odd messages are real, and the nth null message promises n. They come shuffled. */
static void shuffle_messages(uint32_t last_serial)
{
	struct input_channel *input = &channels.inputs[1];
	input->received = input->highest = last_serial;
	input->time = input->promised = instant_at(0);
	for (uint32_t start = 0; start < 60; start += 6) {
		for (uint32_t missing = 0x3f; missing;) {
			uint32_t i = draw(6), number = start + i + 1;
			if (!(missing >> i & 1))
				continue;
			missing &= ~(1U << i);
			if (number % 2)
				note_message(&channels, 1, last_serial + number, NULL);
			else
				null_message(1, last_serial + number, number / 2.0);
			uint32_t lacked = missing & 0x15; /* the messages among them */
			uint32_t whole = start + (lacked ? (uint32_t)__builtin_ctz(lacked) : 6);
			EXPECT(!before(instant_at(whole / 2.0), input->time),
			       "the promise in message %g was believed, but message %u has not "
			       "come",
			       2 * key_time(input->time.time), whole + 1);
		}
		expect_instant(input->time, instant_at(start / 2.0 + 3),
			       "with no message missing, the channel's time");
	}
}

CHECK(believe_late)
{
	shuffle_messages(0);
}

CHECK(believe_wrap)
{
	shuffle_messages(UINT32_MAX - 1 - draw(40));
}

/* Task 4 */

static void connect_outputs(void)
{
	channels.inputs[1].time = instant_at(10);
	channels.inputs[2].time = instant_at(20);
	channels.inputs[40].time = instant_at(1);
	channels.outputs[1] =
		(struct output_channel){ .upstream = PEER(1) | PEER(2), .lookahead = 1 };
	channels.outputs[2] = (struct output_channel){ .upstream = PEER(2), .lookahead = 2 };
	channels.outputs[40] = (struct output_channel){ .lookahead = 3 };
}

static uint64_t renew(double next, double alarm)
{
	return renew_promises(&channels, &model, instant_at(next), instant_at(alarm));
}

CHECK(promise)
{
	connect_outputs();
	for (uint32_t next = 1 + draw(5); next < 30; next += 1 + draw(8)) {
		renew(next, 0);
		expect_instant(channels.outputs[40].promised, eve_of(next + 3),
			       "where only the next event can cause a send, the promise");
		expect_instant(channels.outputs[2].promised, eve_of((next < 20 ? next : 20) + 2),
			       "with an upstream node at 20 and a lookahead of 2, the promise");
		expect_instant(
			channels.outputs[1].promised, eve_of((next < 10 ? next : 10) + 1),
			"with upstream nodes at 10 and 20 and a lookahead of 1, the promise");
	}
}

CHECK(promise_once)
{
	connect_outputs();
	uint32_t next = 11 + draw(5);
	EXPECT(renew(next, 0) == PEERS, "the first promises are not due to exactly the 3 peers");
	EXPECT(!renew(next, 0), "a promise that has not changed is due again");
	EXPECT(renew(next + 1, 0) == (PEER(2) | PEER(40)),
	       "the promises to peers 2 and 40 rose, but others than those are due");
	EXPECT(!renew(next, 0), "a promise that is lower than the last one is due");
	expect_instant(channels.outputs[40].promised, eve_of(next + 4),
		       "after a lower one was worked out, the standing promise");
}

CHECK(promise_limits)
{
	connect_outputs();
	uint32_t alarm = 2 + draw(5);
	channels.outputs[1].lookahead = 0;
	channels.outputs[2].processes = true;
	model.until = eve_of(10);
	renew(8, alarm);
	expect_instant(channels.outputs[1].promised, last_turn(&model, instant_at(8)),
		       "with no lookahead and the next event at 8, the promise");
	expect_instant(channels.outputs[2].promised, last_turn(&model, instant_at(alarm)),
		       "for a process that has an alarm, the promise");
	expect_instant(channels.outputs[40].promised, model.until,
		       "where the run ends first, the promise");
}
