/* Records results while tokens wander, and prints each record, so that a test can work out the same
 * figures with exact fractions. -p case=NAME misuses a call instead.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <warpcube.h>

struct walker {
	double held;         /* its share of the level "held" */
	double ballast[700]; /* makes it large enough to be paged */
};

static const char *const names[] = { "hops",  "money", "delay",  "wild",
				     "close", "held",  "unused", "=SUM(1,2)\"" };
enum {
	HOPS,
	MONEY,
	DELAY,
	WILD,
	CLOSE,
	HELD,
	UNUSED,
	FORMULA,
	STATS
};

static tw_stat stats[STATS];
static tw_id walkers;
static uint32_t count;
static const char *chosen;
static bool quiet;
static double stop_at, last;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void record(int stat, double value)
{
	tw_record(stats[stat], value);
	if (!quiet)
		printf("record %d %a %a\n", stat, tw_now(), value);
}

static void pass_on(void)
{
	tw_time at = tw_now() + (tw_below(4) ? tw_exponential(1) : 0.5);
	at = tw_below(8) ? at : ceil(10 * at) / 10; /* on a row of the series */
	if (at <= last && at >= tw_now())
		tw_send(tw_member(walkers, tw_below(count)), at, 0, NULL, 0);
}

static void init(void *state)
{
	(void)state;
	record(FORMULA, 1);
	pass_on();
	pass_on();
}

static void misuse(void)
{
	if (is("nan") || is("infinite"))
		tw_record(stats[DELAY], is("nan") ? NAN : -INFINITY);
	if (is("unknown") || is("unset"))
		tw_record(is("unset") ? 0 : STATS + 1, 1);
	if (is("late"))
		tw_tally("late");
	if (is("early"))
		tw_summary_of(stats[HOPS]);
	if (is("destroyed"))
		tw_destroy(tw_me(), tw_now());
	if (is("query"))
		tw_query(tw_find("oracle"), 0, NULL, 0, NULL, 0);
}

/* Sums of these values depend on their order, unless they are exact. */
static void event(void *state)
{
	struct walker *self = state;
	for (size_t i = 0; i < tw_message_count(); i++) {
		double held = tw_below(4) * 0.1;
		record(HOPS, 1);
		record(MONEY, tw_normal(0, 1) * (tw_below(10) ? 0.01 : 1e12));
		record(DELAY, tw_now() - tw_message_at(i)->sent);
		record(WILD, ldexp(tw_uniform() - 0.3, (int)tw_integer(-900, 900)));
		record(CLOSE, 1e9 + tw_uniform() / 1000);
		record(HELD, -self->held);
		record(HELD, self->held = held);
		self->ballast[tw_below(700)] += held;
		pass_on();
	}
	if (tw_now() >= stop_at)
		tw_stop();
	if (tw_now() > 3)
		misuse();
}

static void term(void *state)
{
	(void)state;
	record(FORMULA, 1);
	if (is("level") || is("share"))
		tw_quantile(stats[is("level") ? HELD : DELAY], is("level") ? 0.5 : 50);
	for (int stat = 0; stat < STATS; stat++) {
		tw_summary got = tw_summary_of(stats[stat]);
		printf("summary %d %llu %a %a %a %a %a\n", stat, (unsigned long long)got.count,
		       got.sum, got.mean, got.deviation, got.min, got.max);
	}
	for (int percent = 0; percent <= 100; percent += 25)
		printf("quantile %d %a\n", percent, tw_quantile(stats[WILD], percent / 100.0));
}

TW_TYPE(walker, struct walker, .init = init, .event = event, .term = term);

#ifdef ORACLE
static void answer(void *state)
{
	(void)state;
	tw_record(stats[HOPS], 1);
}

TW_TYPE(oracle, char, .query = answer);
#endif

void tw_setup(void)
{
	tw_stat (*const declare[STATS])(const char *) = { tw_counter, tw_counter, tw_tally,
							  tw_tally,   tw_tally,   tw_level,
							  tw_tally,   tw_counter };
	chosen = tw_param_text("case", "");
	count = tw_param_whole("count", 12, 1, 1000000);
	quiet = tw_param("quiet", 0) != 0;
	stop_at = tw_param("stop_at", INFINITY);
	last = tw_param("last", 30);
	for (int stat = 0; stat < STATS; stat++)
		stats[stat] = declare[stat](names[stat]);
	record(HELD, 2.5);
	walkers = tw_add_group("walker", "walker", count);
	if (is("twice"))
		tw_level("delay");
	if (is("nameless"))
		tw_counter("");
	if (is("query"))
		tw_add("oracle", "oracle");
}
