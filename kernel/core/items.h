/* Objects and messages as a stream of items (kernel/abi/saved.h). This is how they go into a
 * checkpoint, and how they move to another node.
 */
#pragma once

#include "kernel/core/node.h"

/* How far one object has been written. It starts as { object }. */
struct object_cursor {
	const struct object *object;
	bool started;
	const struct page *page; /* the last one written */
	uint32_t chain;          /* for table_next */
};

/* Each of these needs room for ITEM_MAX bytes after the item, and no memory from the pool. The
 * first writes the object's next item, or returns false after the last. */
bool item_from_object(struct saved_item *item, struct vm *vm, struct object_cursor *cursor);
void item_from_message(struct saved_item *item, const struct message *message);

/* Adds what the item holds to the node. Items may come in any order. False without memory. */
bool item_restore(struct node *node, const struct saved_item *item);
