/* An epidemic with hand-made timers and counters, on a contact graph read from an edge list or made
 * up. It prints the daily curve as CSV. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

struct adjacency {
	int n, room, *to;
};
static struct adjacency *adj;
static int people, capacity;
static double beta, infectious, isolate;
static tw_id persons, census;

static void add(int a, int b)
{
	if (a >= capacity) {
		int old = capacity;
		while (a >= capacity)
			capacity = capacity ? 2 * capacity : 1024;
		adj = realloc(adj, capacity * sizeof *adj);
		if (!adj)
			tw_reject("out of memory for %d people", capacity);
		for (int i = old; i < capacity; i++)
			adj[i] = (struct adjacency){ 0 };
	}
	if (a >= people)
		people = a + 1;
	struct adjacency *x = &adj[a];
	if (x->n == x->room)
		x->to = realloc(x->to, (x->room = x->room ? 2 * x->room : 4) * sizeof(int));
	x->to[x->n++] = b;
}

enum {
	EXPOSE,
	CONTACT,
	RECOVER,
	ISOLATE,
	TICK,
	BECAME_I,
	BECAME_R
};

struct person {
	char status;
	unsigned epoch;
};

struct timer {
	unsigned epoch;
};

static void next_contact(struct person *p)
{
	int degree = adj[tw_index()].n;
	struct timer t = { p->epoch };
	if (degree)
		tw_send(tw_me(), tw_now() + tw_exponential(1 / (beta * degree)), CONTACT, &t,
			sizeof t);
}

static void person_event(void *s)
{
	struct person *p = s;
	for (size_t i = 0; i < tw_message_count(); i++) {
		const tw_message *m = tw_message_at(i);
		switch (m->selector) {
		case EXPOSE:
			if (p->status)
				break;
			p->status = 'I';
			tw_send(census, tw_now() + 0.01, BECAME_I, NULL, 0);
			tw_send(tw_me(), tw_now() + tw_gamma(4, infectious / 4), RECOVER, NULL, 0);
			if (tw_uniform() < isolate)
				tw_send(tw_me(), tw_now() + tw_exponential(3), ISOLATE, NULL, 0);
			next_contact(p);
			break;
		case CONTACT: /* a stale timer is recognised by its epoch */
			if (((const struct timer *)m->data)->epoch != p->epoch)
				break;
			const struct adjacency *a = &adj[tw_index()];
			tw_send(tw_member(persons, a->to[tw_below(a->n)]), tw_now() + 0.01, EXPOSE,
				NULL, 0);
			next_contact(p);
			break;
		case ISOLATE:
			p->epoch++;
			break;
		case RECOVER:
			p->status = 'R';
			p->epoch++;
			tw_send(census, tw_now() + 0.01, BECAME_R, NULL, 0);
			break;
		}
	}
}

static void person_init(void *s)
{
	(void)s;
	tw_lookahead(0.01);
}

TW_TYPE(person, struct person, .init = person_init, .event = person_event);

struct census {
	int infected, recovered;
};

static void census_init(void *s)
{
	(void)s;
	tw_lookahead(0.01);
	printf("day,S,I,R\n");
	tw_send(tw_me(), 1, TICK, NULL, 0);
}

static void census_event(void *s)
{
	struct census *c = s;
	for (size_t i = 0; i < tw_message_count(); i++)
		switch (tw_message_at(i)->selector) {
		case BECAME_I:
			c->infected++;
			break;
		case BECAME_R:
			c->infected--;
			c->recovered++;
			break;
		case TICK:
			printf("%g,%d,%d,%d\n", tw_now(), people - c->infected - c->recovered,
			       c->infected, c->recovered);
			if (c->infected)
				tw_send(tw_me(), tw_now() + 1, TICK, NULL, 0);
		}
}

TW_TYPE(census, struct census, .init = census_init, .event = census_event);

void tw_setup(void)
{
	beta = tw_param("beta", 0.1);
	infectious = tw_param("days", 7);
	isolate = tw_param("isolate", 0.3);
	if (tw_input_name(0)) {
		FILE *f = fopen(tw_input_name(0), "r");
		char line[256];
		int a, b;
		while (fgets(line, sizeof line, f))
			if (line[0] != '#' && sscanf(line, "%d %d", &a, &b) == 2) {
				add(a, b);
				add(b, a);
			}
	} else { /* a small world */
		int n = (int)tw_param("people", 200000), k = (int)tw_param("degree", 10) / 2;
		for (int a = 0; a < n; a++)
			for (int j = 1; j <= k; j++) {
				int b = tw_uniform() < 0.2 ? (int)tw_below(n) : (a + j) % n;
				add(a, b);
				add(b, a);
			}
	}
	persons = tw_add_group("person", "person", people);
	census = tw_add("census", "census");
	for (int i = 0; i < 20; i++)
		tw_send(tw_member(persons, tw_below(people)), 0, EXPOSE, NULL, 0);
}
