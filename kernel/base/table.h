/* A chained hash table, whose items each start with a pointer to the next. Users walk a chain
 * themselves to look an item up. Adding cannot fail: without memory to grow, the chains just get
 * longer.
 */
#pragma once

#include "kernel/base/pool.h"

struct table {
	struct slist_node **chains;
	uint32_t mask;                        /* the number of chains, less one */
	uint32_t count;                       /* of items */
	uint32_t grow_at;                     /* the count at which it next tries to double */
	struct slist_node *initial_chains[4]; /* so that a small table needs no memory */
};

void table_init(struct table *table);
void table_add(struct table *table, struct pool *pool, void *item, uint32_t (*hash)(const void *));
void table_remove(struct table *table, void *item, uint32_t hash);
/* Empties the table, frees its memory and returns its items as a list. */
void *table_drain(struct table *table, struct pool *pool);

static inline void *table_chain(const struct table *table, uint32_t hash)
{
	return table->chains[hash & table->mask];
}

/* For a walk that can pause: the item after this one, or the first if item is NULL and *chain is 0.
 * Returns NULL after the last. The table may not change meanwhile. */
void *table_next(const struct table *table, const void *item, uint32_t *chain);

/* Declares item and runs the next statement for each. The table may not change meanwhile. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define TABLE_EACH(table, type, item)                                                              \
	for (uint32_t chain_ = 0; chain_ <= (table)->mask; chain_++)                               \
		for (type *item = table_chain(table, chain_); item; item = item->next)
/* NOLINTEND(bugprone-macro-parentheses) */
