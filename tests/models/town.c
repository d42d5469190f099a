/* A random model of timers, broadcasts, spawning and resources, for the soak. Clerks check their
 * timers against a list of their own, and spawn visitors who queue for counters. With -p by_hand=1
 * it sends to each member in place of broadcasting, and must print the same.
 */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

enum {
	TICK,
	TIMER,
	NEWS,
	GOODBYE
};

struct reminder {
	tw_timer timer;
	tw_time at;
	bool pending;
};

struct clerk {
	uint64_t digest;
	uint32_t ticks;
	struct reminder *reminders;
};

struct visitor {
	tw_id clerk;
	uint32_t generation;
	bool mortal; /* its creator destroys it, so it must not return */
	uint64_t digest;
};

static tw_id clerks, counters, vault;
static uint32_t clerk_count, counter_count, ticks, reminders, grid, news, visits;
static bool by_hand;

static uint64_t mix(uint64_t digest, uint64_t value)
{
	digest = (digest ^ value) * 0x9e3779b97f4a7c15U + 1;
	return digest ^ digest >> 29;
}

static uint64_t absorb(uint64_t digest, const tw_message *m)
{
	digest = mix(mix(digest, m->from), (uint64_t)(m->sent * 4096 + tw_now() * 1048576));
	digest = mix(mix(digest, (uint64_t)m->selector), strlen(tw_name(m->from)));
	for (uint32_t i = 0; i < m->size; i++)
		digest = mix(digest, ((const uint8_t *)m->data)[i]);
	return digest;
}

/* A coarse grid makes many ties. */
static tw_time soon(uint32_t limit)
{
	return tw_now() + (double)tw_below(limit * grid) / grid;
}

static void tell_all(uint64_t digest)
{
	tw_time at = soon(3);
	size_t size = tw_below(sizeof digest + 1);
	for (uint32_t i = 0; by_hand && i < clerk_count; i++)
		tw_send(tw_member(clerks, i), at, NEWS, &digest, size);
	if (!by_hand)
		tw_broadcast(clerks, at, NEWS, &digest, size);
}

static void spawn_visitor(tw_id clerk, uint32_t generation)
{
	struct visitor visitor = { clerk, generation, tw_below(3) == 0, 0 };
	tw_time at = soon(2);
	tw_id id = tw_spawn("visitor", at, &visitor, sizeof visitor);
	if (visitor.mortal)
		tw_destroy(id, at + (double)tw_below(4 * grid) / grid);
}

static void visit(void *state)
{
	struct visitor *self = state;
	assert(tw_find(tw_my_name()) == tw_me());
	for (uint32_t round = tw_below(3); round > 0; round--) {
		tw_id counter = tw_member(counters, tw_below(counter_count));
		uint32_t amount = 1 + tw_below(3);
		tw_time deadline = tw_below(3) ? soon(3) : INFINITY;
		tw_timer timer = tw_timer_start(soon(2), TIMER, NULL, 0);
		bool granted = tw_acquire(counter, amount, (int32_t)tw_below(3) - 1, deadline);
		assert(granted ? tw_now() <= deadline : tw_now() == deadline);
		self->digest = mix(mix(self->digest, granted), tw_timer_cancel(timer));
		if (granted && tw_below(4) == 0)
			self->digest = mix(self->digest, tw_acquire(vault, 1, 0, soon(1)));
		self->digest = mix(self->digest, tw_wait_either(soon(1)));
		tw_wait_until(soon(1));
		if (granted && round > 1)
			tw_release(counter, amount);
	}
	for (const tw_message *m = tw_first(); m; m = tw_next(m))
		self->digest = absorb(self->digest, m);
	if (self->generation < 2 && tw_below(3) == 0)
		spawn_visitor(self->clerk, self->generation + 1);
	if (tw_below(100) < news)
		tell_all(self->digest);
	tw_send(self->clerk, soon(1), GOODBYE, &self->digest, sizeof self->digest);
	while (self->mortal)
		tw_wait_message();
}

static void leave(void *state)
{
	const struct visitor *self = state;
	printf("%s leaves at %g with %llx\n", tw_my_name(), tw_now(),
	       (unsigned long long)self->digest);
}

static void reset_reminder(struct clerk *self)
{
	uint32_t i = tw_below(reminders);
	struct reminder *reminder = &self->reminders[i];
	assert(tw_timer_cancel(reminder->timer) == reminder->pending);
	reminder->pending = tw_below(4);
	reminder->at = soon(tw_below(2) ? 2 : 40);
	if (reminder->pending)
		reminder->timer = tw_timer_start(reminder->at, TIMER, &i, sizeof i);
}

static void tick(struct clerk *self)
{
	for (uint32_t i = tw_below(reminders + 1); i > 0; i--)
		reset_reminder(self);
	if (tw_below(100) < news)
		tell_all(self->digest);
	if (tw_below(100) < visits)
		spawn_visitor(tw_member(clerks, tw_below(clerk_count)), 0);
#ifdef QUERIES
	uint64_t reply = 0;
	if (tw_now() > 0 && tw_below(3) == 0)
		tw_query(tw_member(clerks, tw_below(clerk_count)), 0, NULL, 0, &reply,
			 sizeof reply);
	self->digest = mix(self->digest, reply);
#endif
	if (++self->ticks < ticks)
		tw_send(tw_me(), soon(2), TICK, NULL, 0);
}

static void open_up(void *state)
{
	struct clerk *self = state;
	self->reminders = calloc(reminders, sizeof *self->reminders);
	reset_reminder(self);
	if (tw_index() == 1)
		tell_all(0);
}

static void work(void *state)
{
	struct clerk *self = state;
	for (size_t i = 0; i < tw_message_count(); i++) {
		const tw_message *m = tw_message_at(i);
		self->digest = absorb(self->digest, m);
		if (m->selector == TIMER) {
			struct reminder *reminder = &self->reminders[*(const uint32_t *)m->data];
			assert(reminder->pending && reminder->at == tw_now());
			reminder->pending = false;
		}
	}
	if (tw_message_at(0)->selector == TICK)
		tick(self);
}

static void close_down(void *state)
{
	const struct clerk *self = state;
	for (uint32_t i = 0; i < reminders; i++)
		assert(!self->reminders[i].pending || self->reminders[i].at >= tw_now());
	printf("%s closes at %g with %llx\n", tw_my_name(), tw_now(),
	       (unsigned long long)self->digest);
}

#ifdef QUERIES
static void answer(void *state)
{
	tw_reply(state, sizeof(uint64_t));
}
#else
#define answer NULL
#endif

TW_TYPE(clerk, struct clerk, .init = open_up, .event = work, .query = answer, .term = close_down);
TW_TYPE(visitor, struct visitor, .run = visit, .query = answer, .term = leave);

void tw_setup(void)
{
	clerk_count = tw_param_whole("clerks", 40, 1, 100000);
	counter_count = tw_param_whole("counters", 4, 1, 100000);
	ticks = tw_param_whole("ticks", 12, 1, 100000);
	reminders = tw_param_whole("reminders", 4, 1, 100000);
	grid = tw_param_whole("grid", 4, 1, 1 << 20);
	news = tw_param_whole("news", 2, 0, 100);
	visits = tw_param_whole("visits", 40, 0, 100);
	by_hand = tw_param_whole("by_hand", 0, 0, 1);
	clerks = tw_add_group("clerk", "clerk", clerk_count);
	counters = tw_add_resources("counter", counter_count, 4);
	vault = tw_add_resource("vault", 1);
	tw_broadcast(clerks, 0, TICK, NULL, 0);
	spawn_visitor(tw_member(clerks, 0), 0);
}
