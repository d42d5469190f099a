/* 1,000 sources report to one collector, which appends to a growing array for an exact percentile.
 */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

struct collector {
	double *v;
	size_t n, room;
};

static tw_id sink;
static int keep;

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static void begin(void *s)
{
	(void)s;
	tw_send(tw_me(), tw_uniform(), 0, NULL, 0);
}

static void sample(void *s)
{
	(void)s;
	double x = tw_exponential(1);
	tw_send(sink, tw_now() + 1, 0, &x, sizeof x);
	tw_send(tw_me(), tw_now() + x, 0, NULL, 0);
}

static void collect(void *s)
{
	struct collector *c = s;
	for (size_t i = 0; i < tw_message_count(); i++, c->n++) {
		if (!keep)
			continue;
		if (c->n == c->room)
			c->v = realloc(c->v, (c->room = c->room * 2 + 16) * sizeof *c->v);
		c->v[c->n] = *(const double *)tw_message_at(i)->data;
	}
}

static void finish(void *s)
{
	struct collector *c = s;
	printf("%lu samples\n", (unsigned long)c->n);
	if (!c->v)
		return;
	qsort(c->v, c->n, sizeof *c->v, compare);
	printf("p99 %g\n", c->v[c->n / 100 * 99]);
}

TW_TYPE(source, int, .init = begin, .event = sample);
TW_TYPE(collector, struct collector, .event = collect, .term = finish);

void tw_setup(void)
{
	keep = (int)tw_param("keep", 1);
	tw_add_group("source", "source", 1000);
	sink = tw_add("sink", "collector");
}
