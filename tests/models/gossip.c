/* A random network of processes and event objects that keep their promises, and do everything else
 * by dice. Whatever an object sees goes into its digest.
 */
#include <math.h>
#include <stdio.h>
#include <warpcube.h>

#include "recording.h"

#define FAN_MAX 4

struct peer {
	uint64_t digest;
	uint32_t fuel;
	double lookahead;
	tw_time since; /* from which the lookahead counts */
};

static tw_id groups[2];
static uint32_t sizes[2], fan, fuel, grid, print;
static double lookahead, stop_at, fail_at;
static bool forward, raises;

static uint64_t mix(uint64_t digest, uint64_t value)
{
	digest = (digest ^ value) * 0x9e3779b97f4a7c15U;
	return digest ^ digest >> 29;
}

static tw_id peer_at(uint32_t place)
{
	return place < sizes[0] ? tw_member(groups[0], place)
				: tw_member(groups[1], place - sizes[0]);
}

/* A forward network has no cycles but those from its last few peers to themselves. */
static uint32_t neighbour(uint32_t place, uint32_t which)
{
	uint32_t count = sizes[0] + sizes[1];
	uint32_t dice = (uint32_t)(mix(mix(count, place), which + 1) >> 32);
	if (!forward)
		return dice % count;
	return place + 1 + dice % 3 < count ? place + 1 + dice % 3 : place;
}

/* On a coarse grid many things happen at one time. */
static double delay(void)
{
	return floor(tw_exponential(1) * grid) / grid;
}

static void see(struct peer *self, const tw_message *message)
{
	self->digest = mix(self->digest, message ? message->from + (uint32_t)message->selector : 1);
	if (message && *(const tw_time *)message->data > self->since)
		self->since = *(const tw_time *)message->data;
}

/* It sends as early as its promise allows, or a little later. */
static void talk(struct peer *self)
{
	uint32_t place = tw_index() + (tw_me() == tw_member(groups[0], tw_index()) ? 0 : sizes[0]);
	tw_id to = tw_below(8) ? peer_at(neighbour(place, tw_below(fan))) : tw_me();
	tw_time at = fmax(tw_now(), to == tw_me() ? 0 : self->since + self->lookahead);
	if (tw_below(2))
		at += delay();
	tw_send(to, at, (int32_t)(self->digest % 1000), &at, sizeof at);
}

static void act(struct peer *self)
{
	self->digest = mix(self->digest, (uint64_t)(tw_now() * 1024));
	record_digest(self->digest);
	if (tw_below(100) < print)
		printf("%g %s %llx\n", tw_now(), tw_my_name(), (unsigned long long)self->digest);
	if (raises && !tw_below(30))
		tw_lookahead(self->lookahead += 0.25);
	if (tw_now() >= stop_at && !tw_below(4))
		tw_stop();
	if (tw_now() >= fail_at && !tw_below(4))
		tw_fail("as planned, with %llx", (unsigned long long)self->digest);
}

static void start(void *state)
{
	struct peer *self = state;
	self->fuel = 1 + tw_below(2 * fuel);
	talk(self);
	talk(self);
	tw_lookahead(self->lookahead = lookahead * (1 + tw_below(3)));
}

static void relay(void *state)
{
	struct peer *self = state;
	for (size_t i = 0; i < tw_message_count(); i++)
		see(self, tw_message_at(i));
	self->since = tw_now();
	act(self);
	for (uint32_t i = 1 + !tw_below(4); i && self->fuel; i--, self->fuel--)
		talk(self);
}

static void walk(struct peer *self, bool backward)
{
	const tw_message *message = backward ? tw_last() : tw_first();
	for (see(self, message); message && tw_below(3); see(self, message)) {
		if (tw_below(4))
			tw_take(message);
		message = backward ? tw_previous(message) : tw_next(message);
	}
}

static void wait_somehow(struct peer *self)
{
	uint32_t how = tw_below(8);
	bool woken = false;
	if (how < 5) {
		tw_wait_until(tw_now() + delay());
	} else if (how < 7) {
		woken = tw_wait_either(tw_now() + delay());
	} else if (!tw_below(4) && tw_empty()) {
		tw_wait_message();
		woken = true;
	}
	if (woken)
		self->since = tw_now();
	self->digest = mix(self->digest, woken);
}

static void live(void *state)
{
	struct peer *self = state;
	for (; self->fuel; self->fuel--) {
		act(self);
		if (tw_below(2))
			talk(self);
		if (tw_below(3))
			walk(self, !tw_below(5));
		act(self);
		if (tw_below(2))
			talk(self);
		wait_somehow(self);
	}
}

static void report(void *state)
{
	const struct peer *self = state;
	printf("%s ends at %g with %llx\n", tw_my_name(), tw_now(),
	       (unsigned long long)self->digest);
}

static void report_queue(void *state)
{
	for (const tw_message *message = tw_first(); message; message = tw_next(message))
		see(state, message);
	report(state);
}

TW_TYPE(talker, struct peer, .init = start, .run = live, .term = report_queue);
TW_TYPE(relay, struct peer, .init = start, .event = relay, .term = report);

void tw_setup(void)
{
	declare_records();
	sizes[0] = tw_param_whole("talkers", 8, 0, 100000);
	sizes[1] = tw_param_whole("relays", 8, 0, 100000);
	fan = tw_param_whole("fan", 2, 1, FAN_MAX);
	fuel = tw_param_whole("fuel", 40, 1, 1000000);
	grid = tw_param_whole("grid", 4, 1, 1 << 20);
	print = tw_param_whole("print", 10, 0, 100);
	forward = tw_param_whole("forward", 0, 0, 1);
	raises = tw_param_whole("raises", 0, 0, 1);
	lookahead = tw_param("lookahead", 0.5);
	stop_at = tw_param("stop_at", INFINITY);
	fail_at = tw_param("fail_at", INFINITY);

	groups[0] = tw_add_group("talker", "talker", sizes[0]);
	groups[1] = tw_add_group("relay", "relay", sizes[1]);
	if (tw_param_whole("channels", 1, 0, 1))
		for (uint32_t place = 0; place < sizes[0] + sizes[1]; place++)
			for (uint32_t which = 0; which < fan; which++)
				tw_connect(peer_at(place), peer_at(neighbour(place, which)));
}
