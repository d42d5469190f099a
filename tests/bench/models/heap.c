/* PHOLD in which each object owns a table of -p bytes=N on its heap. An event reads two words of it
 * and writes one. */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

struct holder {
	unsigned *table, sum;
};

static unsigned words, count;
static tw_id holders;

static void start(void *state)
{
	struct holder *self = state;
	self->table = malloc(words * sizeof *self->table);
	for (unsigned i = 0; i < words; i++)
		self->table[i] = i;
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void hop(void *state)
{
	struct holder *self = state;
	unsigned from = tw_below(words), to = tw_below(words);
	self->sum += self->table[to] += self->table[from];
	tw_id next = tw_uniform() < 0.1 ? tw_member(holders, tw_below(count)) : tw_me();
	tw_send(next, tw_now() + 0.1 + tw_exponential(0.9), 0, NULL, 0);
}

static void report(void *state)
{
	printf("%u\n", ((struct holder *)state)->sum);
}

TW_TYPE(holder, struct holder, .init = start, .event = hop, .term = report);

void tw_setup(void)
{
	words = (uint32_t)tw_param("bytes", 65536) / 4;
	holders = tw_add_group("holder", "holder", count = (uint32_t)tw_param("count", 256));
}
