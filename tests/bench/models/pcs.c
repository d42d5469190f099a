/* A cellular network on a wrapped hexagonal grid. Each cell keeps a linked list of its calls, and a
 * new call walks it. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

enum {
	ARRIVE,
	END,
	LEAVE,
	ENTER
};

struct call {
	struct call *next;
	uint32_t id;
	double ends, power, fading;
};

struct cell {
	struct call *calls;
	uint64_t rng;
	uint32_t active, next_id, attempts, blocked, dropped, handoffs;
	double sir;
};

struct msg {
	double ends;
	uint32_t id, pad;
};

static int side = 16, channels = 340;
static double load = 300, hold = 120, dwell = 200;
static void post(int to, double at, int what, struct msg m);

static double uniform(struct cell *c)
{
	c->rng = c->rng * 6364136223846793005ull + 1442695040888963407ull;
	return ((double)(c->rng >> 11) + 0.5) / 9007199254740992.0;
}

static double expo(struct cell *c, double mean)
{
	return -mean * log(uniform(c));
}

static int neighbour(int i, int k)
{
	static const int dq[] = { 1, 1, 0, -1, -1, 0 }, dr[] = { 0, -1, -1, 0, 1, 1 };
	return (i / side + dr[k] + side) % side * side + (i % side + dq[k] + side) % side;
}

static int admit(int me, struct cell *c, double now, double ends)
{
	if (c->active >= channels)
		return 0;
	double interference = 1e-3;
	for (struct call *k = c->calls; k; k = k->next)
		interference += k->power * k->fading;
	struct call *k = malloc(sizeof *k);
	*k = (struct call){ c->calls, c->next_id++, ends, 0.1 + uniform(c), expo(c, 1) };
	c->sir += k->power * k->fading / interference;
	c->calls = k;
	c->active++;
	double leaves = now + expo(c, dwell);
	post(me, fmin(leaves, ends), leaves < ends ? LEAVE : END, (struct msg){ ends, k->id });
	return 1;
}

static void release(struct cell *c, uint32_t id)
{
	struct call **p = &c->calls;
	while ((*p)->id != id)
		p = &(*p)->next;
	struct call *k = *p;
	*p = k->next;
	free(k);
	c->active--;
}

static void handle(int me, struct cell *c, double now, int what, struct msg m)
{
	switch (what) {
	case ARRIVE:
		c->attempts++;
		if (!admit(me, c, now, now + expo(c, hold)))
			c->blocked++;
		post(me, now + expo(c, hold / load), ARRIVE, m);
		break;
	case END:
		release(c, m.id);
		break;
	case LEAVE:
		release(c, m.id);
		post(neighbour(me, (int)(uniform(c) * 6)), now + 0.05, ENTER, m);
		break;
	case ENTER:
		c->handoffs++;
		if (m.ends > now && !admit(me, c, now, m.ends))
			c->dropped++;
	}
}

static void start(int me, struct cell *c)
{
	c->rng = (me + 1) * 0x9e3779b97f4a7c15ull;
	for (int i = 0; i < load; i++)
		admit(me, c, 0, expo(c, hold));
	post(me, expo(c, hold / load), ARRIVE, (struct msg){ 0 });
}

static void report(int me, struct cell *c)
{
	printf("%d attempts %u blocked %u handoffs %u dropped %u active %u\n", me, c->attempts,
	       c->blocked, c->handoffs, c->dropped, c->active);
}

static tw_id cells;

static void post(int to, double at, int what, struct msg m)
{
	tw_send(tw_member(cells, to), at, what, &m, sizeof m);
}

static void init(void *s)
{
	tw_lookahead(0.05);
	start((int)tw_index(), s);
}

static void event(void *s)
{
	for (size_t i = 0; i < tw_message_count(); i++)
		handle((int)tw_index(), s, tw_now(), tw_message_at(i)->selector,
		       *(const struct msg *)tw_message_at(i)->data);
}

static void term(void *s)
{
	report((int)tw_index(), s);
}

TW_TYPE(cell, struct cell, .init = init, .event = event, .term = term);

void tw_setup(void)
{
	side = (int)tw_param("side", 16);
	load = tw_param("load", 300);
	channels = (int)tw_param("channels", load * 1.13 + 1.5);
	cells = tw_add_group("cell", "cell", side * side);
}
