/* PHOLD on objects with a table of 16 KiB each. With -p asks=1 they have a query section, which
 * only the census uses, at the end of the run. */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

enum {
	HOUSES = 256,
	WORDS = 4096
};

struct house {
	unsigned *table, visits;
};

static tw_id houses;

static void start(void *state)
{
	struct house *self = state;
	self->table = calloc(WORDS, sizeof *self->table);
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void visit(void *state)
{
	struct house *self = state;
	self->table[tw_below(WORDS)] += ++self->visits;
	tw_send(tw_member(houses, tw_below(HOUSES)), tw_now() + tw_exponential(1), 0, NULL, 0);
}

static void answer(void *state)
{
	const struct house *self = state;
	tw_reply(&self->visits, sizeof self->visits);
}

static void ask_all(void *state)
{
	(void)state;
	unsigned total = 0, visits;
	for (uint32_t i = 0; i < HOUSES; i++)
		if (tw_query(tw_member(houses, i), 0, NULL, 0, &visits, sizeof visits))
			total += visits;
	printf("%u visits\n", total);
}

TW_TYPE(silent_house, struct house, .init = start, .event = visit);
TW_TYPE(house, struct house, .init = start, .event = visit, .query = answer);
TW_TYPE(census, char, .term = ask_all);

void tw_setup(void)
{
	bool asks = tw_param_whole("asks", 0, 0, 1);
	houses = tw_add_group("house", asks ? "house" : "silent_house", HOUSES);
	if (asks)
		tw_add("census", "census");
}
