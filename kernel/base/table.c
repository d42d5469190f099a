/* Adding to a hash table and taking from it. A table doubles when it has as many items as
 * chains. */
#include "kernel/base/table.h"

#include <string.h>

#include "kernel/base/assert.h"

void table_init(struct table *table)
{
	*table = (struct table){ .chains = table->initial_chains, .mask = 3, .grow_at = 4 };
}

static size_t chain_bytes(uint32_t mask)
{
	return ((size_t)mask + 1) * sizeof(struct slist_node *);
}

void *table_drain(struct table *table, struct pool *pool)
{
	struct slist_node *all = NULL;
	for (uint32_t i = table->mask + 1; i--;) {
		for (struct slist_node *next = table->chains[i], *item; (item = next); all = item) {
			next = item->next;
			item->next = all;
		}
	}
	if (table->chains != table->initial_chains)
		pool_free(pool, table->chains, chain_bytes(table->mask));
	table_init(table);
	return all;
}

static void link_item(struct table *table, struct slist_node *item, uint32_t hash)
{
	item->next = table->chains[hash & table->mask];
	table->chains[hash & table->mask] = item;
	table->count++;
}

static void grow(struct table *table, struct pool *pool, uint32_t (*hash)(const void *))
{
	uint32_t mask = 2 * table->mask + 1;
	struct slist_node **chains = pool_allocate(pool, chain_bytes(mask));
	if (!chains) {
		table->grow_at *= 2;
		return;
	}
	struct slist_node *next = table_drain(table, pool);
	table->chains = memset(chains, 0, chain_bytes(mask));
	table->mask = mask;
	table->grow_at = mask + 1;
	for (struct slist_node *item; (item = next);) {
		next = item->next;
		link_item(table, item, hash(item));
	}
}

void table_add(struct table *table, struct pool *pool, void *item, uint32_t (*hash)(const void *))
{
	if (table->count >= table->grow_at)
		grow(table, pool, hash);
	link_item(table, item, hash(item));
}

void table_remove(struct table *table, void *item, uint32_t hash)
{
	struct slist_node **link = &table->chains[hash & table->mask];
	for (; *link != item; link = &(*link)->next)
		ASSERT(*link, hash, table->count);
	*link = (*link)->next;
	table->count--;
}

void *table_next(const struct table *table, const void *item, uint32_t *chain)
{
	void *next = item ? ((const struct slist_node *)item)->next : NULL;
	while (!next && *chain <= table->mask)
		next = table_chain(table, (*chain)++);
	return next;
}
