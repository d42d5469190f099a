/* Writes and restores items. An object is its counts and packed state, and then each page. */
#include "kernel/core/items.h"

#include <string.h>

bool item_from_object(struct saved_item *item, struct vm *vm, struct object_cursor *cursor)
{
	const struct object *object = cursor->object;
	if (!cursor->started) {
		struct saved_counts *counts = (void *)(item + 1);
		*item = (struct saved_item){ object->id, sizeof *counts + object->packed_size,
					     ITEM_OBJECT, 0 };
		*counts = (struct saved_counts){ object->events, object->messages };
		memcpy(counts + 1, object->packed, object->packed_size);
		return cursor->started = true;
	}
	if (!object->space ||
	    !(cursor->page = table_next(&object->space->pages, cursor->page, &cursor->chain)))
		return false;
	*item = (struct saved_item){ object->id, PAGE_BYTES, ITEM_PAGE,
				     (uint16_t)cursor->page->index };
	memcpy(item + 1, vm_read_page(vm, cursor->page), PAGE_BYTES);
	return true;
}

/* The padding of an output record may hold anything. A serial means nothing where the item goes,
 * as no antimessage will follow it there. */
void item_from_message(struct saved_item *item, const struct message *message)
{
	bool output = message->kind == MESSAGE_REPORT;
	*item = (struct saved_item){ output ? message->from : message->to, message_bytes(message),
				     output ? ITEM_OUTPUT : ITEM_MESSAGE, 0 };
	struct message *copy = memset(item + 1, 0, item->size);
	memcpy(copy, message, sizeof *message + message->size);
	copy->serial = 0;
}

static bool restore_packed(struct pool *pool, struct object *object, const struct saved_item *item)
{
	const struct saved_counts *counts = (const void *)(item + 1);
	uint32_t size = item->size - sizeof *counts;
	object->packed = pool_allocate(pool, size);
	if (!object->packed)
		return false;
	memcpy(object->packed, counts + 1, size);
	object->packed_size = (uint16_t)size;
	object->events = counts->events;
	object->messages = counts->messages;
	return true;
}

static bool restore_message(struct node *node, const struct saved_item *item)
{
	struct queued_message *queued = queued_copy(&node->pool, (const void *)(item + 1));
	if (queued && item->kind == ITEM_OUTPUT)
		output_append(&node->printed, queued);
	else if (queued)
		node_push(node, queued);
	return queued;
}

bool item_restore(struct node *node, const struct saved_item *item)
{
	if (item->kind == ITEM_MESSAGE || item->kind == ITEM_OUTPUT)
		return restore_message(node, item);
	struct object *object = node_object(node, item->object);
	if (!object)
		return false;
	if (item->kind == ITEM_OBJECT ? object->packed != NULL
				      : object->space && space_page(object->space, item->page))
		fatal("the checkpoint is damaged: it holds an object or a page twice");
	if (item->kind == ITEM_OBJECT)
		return restore_packed(&node->pool, object, item);
	if (!object->space)
		object->space = space_create(&node->vm);
	return object->space && vm_write_page(&node->vm, object->space, item->page, item + 1);
}
