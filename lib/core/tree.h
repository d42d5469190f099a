/* An ordered set, for the library's own records. It is a treap: a binary search tree that is also a
 * heap by a hash of each node's address, which keeps its depth near the logarithm of its size.
 * Nodes lie inside the records, so the tree allocates nothing. Links are 32-bit addresses, to keep
 * small the records that are copied with each event.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct tree_node {
	uint32_t left, right;
};

struct tree {
	uint32_t root; /* 0 if the tree is empty */
};

/* Negative if a comes before b, and 0 if they have the same key. Keys in one tree all differ. */
typedef int tree_order(const struct tree_node *a, const struct tree_node *b);

/* The record of this type whose member the node is, or NULL if the node is NULL. */
#define TREE_RECORD(node, type, member) ((type *)tree_record(node, offsetof(type, member)))

static inline void *tree_record(const struct tree_node *node, size_t offset)
{
	return node ? (char *)node - offset : NULL;
}

void tw__tree_insert(struct tree *tree, struct tree_node *node, tree_order *order);
void tw__tree_remove(struct tree *tree, const struct tree_node *node, tree_order *order);

/* Each returns NULL if there is no such node. The key is a node in a record of the caller's. */
struct tree_node *tw__tree_first(const struct tree *tree);
struct tree_node *tw__tree_find(const struct tree *tree, const struct tree_node *key,
				tree_order *order);
