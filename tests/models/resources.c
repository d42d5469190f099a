/* Resources. -p case=NAME picks a scripted story, a queue with a known theory, or a misuse. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <warpcube.h>

struct errand {
	char name[8];
	tw_time start, deadline, stay, killed;
	uint32_t amount;
	int32_t priority;
};

/* The desk has 3. An errand that is killed holds on to what it has. */
static const struct errand story[] = {
	{ "first", 0, INFINITY, 10, INFINITY, 2, 0 },
	{ "large", 1, 4, 1, INFINITY, 3, 0 },
	{ "small", 2, INFINITY, 20, 7, 1, 0 },
	{ "try", 3, 3, 1, INFINITY, 1, 0 },
	{ "low", 5, INFINITY, 1, INFINITY, 3, 5 },
	{ "doomed", 5.5, INFINITY, 1, 8, 3, -2 },
	{ "urgent", 6, 100, 2, INFINITY, 2, -1 },
	{ "second", 6.5, INFINITY, 1, INFINITY, 2, -1 },
};

static const char *chosen;
static tw_id desk, pools;
static tw_stat waits[2];
static double rate, patience, urgent;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void run_errand(void *state)
{
	const struct errand *self = state;
	tw_send(tw_me(), tw_now(), 1, NULL, 0);
	bool granted = tw_acquire(desk, self->amount, self->priority, self->deadline);
	printf("%g %s %s\n", tw_now(), self->name, granted ? "granted" : "gave up");
	if (tw_first() != tw_last() || tw_first()->selector != 1)
		tw_fail("the known queue has changed");
	if (granted) {
		tw_hold(self->stay);
		tw_release(desk, self->amount);
	}
}

static void customer(void *state)
{
	(void)state;
	tw_time came = tw_now();
	int32_t priority = tw_uniform() >= urgent;
	if (!tw_acquire(desk, 1, priority, patience ? came + tw_exponential(patience) : INFINITY))
		return;
	tw_record(waits[priority], tw_now() - came);
	tw_hold(tw_exponential(1));
	tw_release(desk, 1);
}

static void door(void *state)
{
	(void)state;
	for (;;) {
		tw_hold(tw_exponential(1 / rate));
		tw_spawn("customer", tw_now(), NULL, 0);
	}
}

static void misuse(void *state)
{
	(void)state;
	tw_hold(1);
	if (is("too-much"))
		tw_acquire(desk, 4, 0, INFINITY);
	else if (is("not-held") && tw_acquire(desk, 1, 0, INFINITY))
		tw_release(desk, 2);
	else if (is("no-resource"))
		tw_acquire(tw_me(), 1, 0, INFINITY);
	else if (is("group"))
		tw_acquire(pools, 1, 0, INFINITY);
	else if (is("past"))
		tw_acquire(desk, 1, 0, 0.5);
	else if (is("nan"))
		tw_acquire(desk, 1, 0, NAN);
	else if (is("send"))
		tw_send(desk, 2, 0, NULL, 0);
	else if (is("destroy"))
		tw_destroy(desk, 2);
	else if (is("late"))
		tw_add_resource("more", 1);
	else if (is("deadlock") && tw_acquire(desk, 3, 0, INFINITY))
		tw_acquire(desk, 1, 0, INFINITY);
}

static void misuse_in_init(void *state)
{
	(void)state;
	if (is("init"))
		tw_acquire(desk, 1, 0, INFINITY);
}

TW_TYPE(errand, struct errand, .run = run_errand);
TW_TYPE(customer, char, .run = customer);
TW_TYPE(door, char, .run = door);
TW_TYPE(fool, char, .init = misuse_in_init, .run = misuse);

void tw_setup(void)
{
	chosen = tw_param_text("case", "story");
	rate = tw_param("rate", 1);
	patience = tw_param("patience", 0);
	urgent = tw_param("urgent", 1);
	desk = tw_add_resource("desk", tw_param_whole("servers", 3, 1, 100));
	if (is("story")) {
		for (const struct errand *e = story; e < story + sizeof story / sizeof *story; e++)
			tw_destroy(tw_spawn("errand", e->start, e, sizeof *e), e->killed);
	} else if (is("queue")) {
		waits[0] = tw_tally("urgent");
		waits[1] = tw_tally("other");
		tw_add("door", "door");
	} else {
		pools = tw_add_resources("pool", 2, 1);
		tw_add("fool", "fool");
	}
}
