/* A ring of LRU caches, each a chained hash table with a recency list, filled before time starts.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

struct entry {
	struct entry *chain, *newer, *older;
	uint32_t key;
};

struct cache {
	struct entry **table, *newest, *oldest;
	uint32_t count, hits, misses;
};

static uint32_t size = 20000, caches = 64;

static struct entry **slot(struct cache *c, uint32_t key)
{
	struct entry **p = &c->table[key * 2654435761u % size];
	while (*p && (*p)->key != key)
		p = &(*p)->chain;
	return p;
}

static void unlink_entry(struct cache *c, struct entry *e)
{
	*(e->newer ? &e->newer->older : &c->newest) = e->older;
	*(e->older ? &e->older->newer : &c->oldest) = e->newer;
}

static int touch(struct cache *c, uint32_t key)
{
	struct entry **p = slot(c, key), *e = *p;
	int hit = e != NULL;
	if (hit)
		unlink_entry(c, e);
	else {
		*p = e = calloc(1, sizeof *e);
		e->key = key;
		c->count++;
	}
	e->older = c->newest;
	e->newer = NULL;
	*(c->newest ? &c->newest->newer : &c->oldest) = e;
	c->newest = e;
	if (c->count > size) {
		e = c->oldest;
		unlink_entry(c, e);
		*slot(c, e->key) = e->chain;
		free(e);
		c->count--;
	}
	return hit;
}

static void fill(struct cache *c)
{
	c->table = calloc(size, sizeof(struct entry *));
	for (uint32_t i = 0; i < size; i++)
		touch(c, i);
}

static tw_id all;

static void init(void *s)
{
	fill(s);
	tw_lookahead(0.1);
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void event(void *s)
{
	struct cache *c = s;
	for (size_t i = 0; i < tw_message_count(); i++) {
		int hit = touch(c, tw_below(size + size / 8));
		if (hit)
			c->hits++;
		else
			c->misses++;
		tw_send(hit ? tw_me() : tw_member(all, (tw_index() + 1) % caches),
			tw_now() + 0.1 + tw_exponential(0.9), 0, NULL, 0);
	}
}

static void term(void *s)
{
	struct cache *c = s;
	printf("%u %u\n", c->hits, c->misses);
}

TW_TYPE(cache, struct cache, .init = init, .event = event, .term = term);

void tw_setup(void)
{
	size = (uint32_t)tw_param("size", 20000);
	caches = (uint32_t)tw_param("caches", 64);
	all = tw_add_group("cache", "cache", caches);
}
