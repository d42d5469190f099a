/* A model with a known mean, for sweeps: it tallies `draws` numbers of mean `shift`, one at each
 * unit of time. A share `failing` of its runs fail.
 */
#include <stdio.h>
#include <warpcube.h>

#define COPIES_MAX 20000

static tw_stat value, total, created, setup_draw;
static double shift, draws, birth;
static bool fails;
static tw_stat copies[COPIES_MAX]; /* further tallies like value, with draws of their own */

static void init(void *state)
{
	(void)state;
	tw_send(tw_me(), 1, 0, NULL, 0);
}

static void event(void *state)
{
	double drawn = tw_exponential(1) - 1 + shift;
	(void)state;
	if (fails)
		tw_fail("this run was unlucky");
	tw_record(value, drawn);
	tw_record(total, drawn);
	for (uint32_t i = 0; i < COPIES_MAX && copies[i]; i++)
		tw_record(copies[i], tw_exponential(1) - 1 + shift);
	if (tw_now() == birth)
		tw_create("child", "child", tw_now());
	if (tw_now() < draws)
		tw_send(tw_me(), tw_now() + 1, 0, NULL, 0);
}

static void term(void *state)
{
	(void)state;
	printf("mean %.17g\n", tw_summary_of(value).mean);
	fprintf(fopen("log.txt", "w"), "%s\n", tw_param_text("label", ""));
}

static void be_born(void *state)
{
	(void)state;
	tw_record(created, tw_uniform());
}

TW_TYPE(drawer, char, .init = init, .event = event, .term = term);
TW_TYPE(child, char, .init = be_born);

void tw_setup(void)
{
	double luck = tw_uniform();
	value = tw_tally("value");
	total = tw_counter("@total");
	created = tw_tally("created");
	setup_draw = tw_tally("setup");
	tw_record(setup_draw, luck);
	shift = tw_param("shift", 0);
	draws = tw_param("draws", 50);
	birth = tw_param("birth", 0);
	fails = luck < tw_param("failing", 0);
	for (uint32_t i = tw_param_whole("copies", 0, 0, COPIES_MAX); i > 0; i--) {
		char name[32];
		snprintf(name, sizeof name, "copy%u", i);
		copies[i - 1] = tw_tally(name);
	}
	tw_add("drawer", "drawer");
}
