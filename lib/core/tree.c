/* The treap of tree.h. A node's weight is never less than that of a node below it. */
#include "lib/core/tree.h"

#include "lib/core/library.h"

static struct tree_node *node_at(uint32_t address)
{
	return (struct tree_node *)(uintptr_t)address;
}

static uint32_t weight(uint32_t address)
{
	return (uint32_t)scramble(address);
}

/* The link that leads from a node towards the key. */
static uint32_t *towards(struct tree_node *node, const struct tree_node *key, tree_order *order)
{
	return order(key, node) < 0 ? &node->left : &node->right;
}

/* The node goes where its weight belongs, and the subtree that was there is split around it. */
void tw__tree_insert(struct tree *tree, struct tree_node *node, tree_order *order)
{
	uint32_t *link = &tree->root, *left = &node->left, *right = &node->right;
	while (*link && weight(*link) > weight(address_of(node)))
		link = towards(node_at(*link), node, order);

	uint32_t rest = *link;
	*link = address_of(node);
	while (rest) {
		if (order(node_at(rest), node) < 0) {
			*left = rest;
			left = &node_at(rest)->right;
			rest = *left;
		} else {
			*right = rest;
			right = &node_at(rest)->left;
			rest = *right;
		}
	}
	*left = *right = 0;
}

/* The node's two subtrees are merged in its place. */
void tw__tree_remove(struct tree *tree, const struct tree_node *node, tree_order *order)
{
	uint32_t *link = &tree->root, left = node->left, right = node->right;
	while (*link != address_of(node))
		link = towards(node_at(*link), node, order);

	while (left && right) {
		if (weight(left) > weight(right)) {
			*link = left;
			link = &node_at(left)->right;
			left = *link;
		} else {
			*link = right;
			link = &node_at(right)->left;
			right = *link;
		}
	}
	*link = left ? left : right;
}

struct tree_node *tw__tree_first(const struct tree *tree)
{
	struct tree_node *node = node_at(tree->root);
	while (node && node->left)
		node = node_at(node->left);
	return node;
}

struct tree_node *tw__tree_find(const struct tree *tree, const struct tree_node *key,
				tree_order *order)
{
	struct tree_node *node = node_at(tree->root);
	for (int side; node && (side = order(key, node));)
		node = node_at(side < 0 ? node->left : node->right);
	return node;
}
