/* Objects that keep a lookahead and have a query section. -DHOW=N chooses who can query: only the
 * term section at the end (0); an event, through a table of pointers (1); the term section of an
 * object that is destroyed (2); that of a spawned process (3).
 */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

#define HOUSES 6U

struct house {
	unsigned *visits;
};

static tw_id houses;

static void count(void *state)
{
	(void)state;
	unsigned total = 0, visits;
	for (uint32_t i = 0; i < HOUSES; i++)
		if (tw_query(tw_member(houses, i), 0, NULL, 0, &visits, sizeof visits))
			total += visits;
	printf("%u visits by %g\n", total, tw_now());
}

static void idle(void *state)
{
	(void)state;
}

#if HOW == 1
static void (*const chores[])(void *) = { idle, count };
#else
static void (*const chores[])(void *) = { idle, idle };
#endif

static void start(void *state)
{
	((struct house *)state)->visits = calloc(2000, sizeof(unsigned));
	tw_lookahead(1);
	tw_send(tw_me(), 1, 0, NULL, 0);
}

static void visit(void *state)
{
	++*((struct house *)state)->visits;
	chores[tw_now() == 5 && tw_index() == HOUSES - 1](state);
	if (tw_now() < 20)
		tw_send(tw_member(houses, (tw_index() + 1) % HOUSES), tw_now() + 1, 0, NULL, 0);
}

static void answer(void *state)
{
	tw_reply(((struct house *)state)->visits, sizeof(unsigned));
}

/* No later term section may see this. */
static void forget(void *state)
{
	*((struct house *)state)->visits = 0;
}

TW_TYPE(house, struct house, .init = start, .event = visit, .query = answer, .term = forget);
TW_TYPE(taker, char, .run = idle, .term = count);

void tw_setup(void)
{
	houses = tw_add_group("house", "house", HOUSES);
	for (uint32_t i = 0; i < HOUSES; i++)
		tw_connect(tw_member(houses, i), tw_member(houses, (i + 1) % HOUSES));
	tw_add("taker", "taker");
#if HOW == 2
	tw_destroy(tw_add("doomed", "taker"), 5);
#elif HOW == 3
	tw_spawn("taker", 5, NULL, 0);
#endif
}
