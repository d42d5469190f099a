/* Turns a node's state into output records, a piece at a time. It takes nothing from the pool, so a
 * node that is full can still be saved. The output records sort by node, which keeps each node's
 * pieces together.
 */
#include <string.h>

#include "kernel/core/node.h"

#define PIECE_BYTES 3968U /* two output records fill a parcel */

struct saver {
	struct saved_run run;
	bool finished;

	/* What comes next */
	uint32_t object_chain, page_chain;
	const struct object *object;
	const struct page *page;
	struct queued_message *pending;
	const struct queued_message *printed;

	uint32_t start, end; /* of the bytes that wait for an output record */
	_Alignas(16) char bytes[PIECE_BYTES + sizeof(struct saved_item) + ITEM_MAX];
	void *frame;
	struct queued_message record;
	char line_body[NAME_BYTES + PIECE_BYTES];
};

void checkpoint_begin(struct node *node, struct instant at, struct instant halt)
{
	if (!node->saver) {
		node->saver = port_reserve(sizeof *node->saver);
		node->saver->frame = port_reserve(PAGE_BYTES);
	}
	struct saver *saver = node->saver;
	saver->run = node->model->start;
	saver->run.at =
		earlier_of(earlier_of(at, halt), (struct instant){ TIME_TERM - 1, UINT64_MAX });
	saver->run.halt = halt;
	saver->run.last_time = node->last_time;
	saver->run.events = node->counters.events;
	saver->run.messages = node->counters.messages;
	saver->run.asked = node->asked;
	saver->finished = false;
	saver->object_chain = 0;
	saver->pending = queue_drain(&node->queue);
	saver->printed = node->printed.first;
}

/* Returns where its bytes go. */
static void *add_item(struct saver *saver, enum item_kind kind, uint64_t object, uint32_t size,
		      uint32_t page)
{
	struct saved_item *item = (void *)(saver->bytes + saver->end);
	*item = (struct saved_item){ object, size, (uint16_t)kind, (uint16_t)page };
	saver->end += sizeof *item + size;
	return item + 1;
}

static void *next_in(const struct table *table, const void *item, uint32_t *chain)
{
	void *next = item ? ((const struct slist_node *)item)->next : NULL;
	while (!next && *chain <= table->mask)
		next = table_chain(table, (*chain)++);
	return next;
}

static bool add_page(struct node *node, struct saver *saver)
{
	const struct object *object = saver->object;
	if (!object || !object->space)
		return false;
	saver->page = next_in(&object->space->pages, saver->page, &saver->page_chain);
	if (!saver->page)
		return false;
	vm_copy_out(&node->vm, saver->page, saver->frame);
	memcpy(add_item(saver, ITEM_PAGE, object->id, PAGE_BYTES, saver->page->index), saver->frame,
	       PAGE_BYTES);
	return true;
}

static bool add_object(struct node *node, struct saver *saver)
{
	do
		saver->object = next_in(&node->objects, saver->object, &saver->object_chain);
	while (saver->object && !saver->object->packed);
	const struct object *object = saver->object;
	if (!object)
		return false;
	uint32_t size = sizeof(struct saved_counts) + object->packed_size;
	object_pack(object, add_item(saver, ITEM_OBJECT, object->id, size, 0));
	saver->page_chain = 0;
	return true;
}

/* The padding of an output record may hold anything, and the serial is this cube's own. */
static void add_message(struct saver *saver, enum item_kind kind, uint64_t object,
			const struct message *message)
{
	struct message *copy = add_item(saver, kind, object, message_bytes(message), 0);
	memset(copy, 0, message_bytes(message));
	memcpy(copy, message, sizeof *message + message->size);
	copy->serial = 0;
}

static bool add_next(struct node *node, struct saver *saver)
{
	if (add_page(node, saver) || add_object(node, saver))
		return true;
	struct queued_message *pending = saver->pending;
	const struct queued_message *printed = saver->printed;
	if (pending) {
		add_message(saver, ITEM_MESSAGE, pending->message.to, &pending->message);
		saver->pending = pending->next;
		queue_push(&node->queue, pending);
	} else if (printed) {
		add_message(saver, ITEM_OUTPUT, printed->message.from, &printed->message);
		saver->printed = printed->next;
	}
	return pending || printed;
}

static struct queued_message *make_record(const struct node *node, enum report_kind kind,
					  const void *bytes, uint32_t size)
{
	struct saver *saver = node->saver;
	saver->record.message = (struct message){ .at = NEVER,
						  .from = node->id,
						  .selector = (int32_t)kind,
						  .size = NAME_BYTES + size,
						  .kind = MESSAGE_REPORT };
	memcpy(saver->line_body + NAME_BYTES, bytes, size);
	return &saver->record;
}

struct queued_message *checkpoint_record(struct node *node)
{
	struct saver *saver = node->saver;
	if (saver->finished)
		return NULL;
	if (saver->end - saver->start < PIECE_BYTES) {
		saver->end -= saver->start;
		memmove(saver->bytes, saver->bytes + saver->start, saver->end);
		saver->start = 0;
		while (saver->end < PIECE_BYTES && add_next(node, saver))
			;
	}
	uint32_t held = saver->end - saver->start, size = held < PIECE_BYTES ? held : PIECE_BYTES;
	saver->start += size;
	saver->finished = !size;
	if (saver->finished)
		return make_record(node, REPORT_SAVED_RUN, &saver->run, sizeof saver->run);
	return make_record(node, REPORT_SAVED, saver->bytes + saver->start - size, size);
}
