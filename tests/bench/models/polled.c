/* PHOLD on objects with a table of -p kib=N each, and a query section. A pollster asks one of them
 * for a word of its table every -p every=T, while time runs. */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

enum {
	HOUSES = 256
};

struct house {
	unsigned *table, visits;
};

static tw_id houses;
static uint32_t words;
static double every;

static void move_in(void *state)
{
	struct house *self = state;
	self->table = calloc(words, sizeof *self->table);
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void visit(void *state)
{
	struct house *self = state;
	self->table[tw_below(words)] += ++self->visits;
	tw_send(tw_member(houses, tw_below(HOUSES)), tw_now() + tw_exponential(1), 0, NULL, 0);
}

static void answer(void *state)
{
	const struct house *self = state;
	tw_reply(&self->table[tw_below(words)], sizeof *self->table);
}

static void poll_one(void *state)
{
	unsigned *total = state, word = 0;
	tw_query(tw_member(houses, tw_below(HOUSES)), 0, NULL, 0, &word, sizeof word);
	*total += word;
	tw_send(tw_me(), tw_now() + every, 0, NULL, 0);
}

static void report(void *state)
{
	printf("%u\n", *(unsigned *)state);
}

TW_TYPE(house, struct house, .init = move_in, .event = visit, .query = answer);
TW_TYPE(pollster, unsigned, .event = poll_one, .term = report);

void tw_setup(void)
{
	words = (uint32_t)(tw_param("kib", 16) * 1024 / sizeof(unsigned));
	every = tw_param("every", 1);
	houses = tw_add_group("house", "house", HOUSES);
	tw_send(tw_add("pollster", "pollster"), every, 0, NULL, 0);
}
