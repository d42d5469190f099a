/* Turns a node's state into output records, a piece at a time. It takes nothing from the pool, so a
 * node that is full can still be saved. The output records sort by node, which keeps each node's
 * pieces together.
 */
#include <string.h>

#include "kernel/checkpoint/checkpoint.h"
#include "kernel/core/items.h"
#include "kernel/results/node_results.h"

#define PIECE_BYTES 3968U /* two output records fill a packet of the merge of output */

struct saver {
	struct saved_run run;
	bool finished;
	bool owes_read_until; /* an ITEM_READ_UNTIL has yet to be written */

	/* What is left to write: the results, the objects, the pending messages and the output */
	const struct block_entry *blocks;
	struct object_cursor cursor;
	uint32_t object_chain; /* for table_next */
	struct queued_message *pending;
	const struct queued_message *printed;

	uint32_t start, end; /* of the bytes that wait for an output record */
	_Alignas(16) char bytes[PIECE_BYTES + sizeof(struct saved_item) + ITEM_MAX];
	struct queued_message record;
	char record_body[NAME_BYTES + PIECE_BYTES];
};

_Static_assert(offsetof(struct saver, record_body) ==
		       offsetof(struct saver, record) + sizeof(struct queued_message),
	       "a message's bytes follow it");

void checkpoint_begin(struct node *node, struct instant at, struct instant halt)
{
	if (!node->saver)
		node->saver = port_reserve(sizeof *node->saver);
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
	saver->owes_read_until = node->read_until;
	saver->blocks = node->results ? node->results->accumulator->totals.newest : NULL;
	saver->object_chain = 0;
	saver->pending = queue_drain(&node->queue);
	saver->printed = node->printed.first;
}

static bool next_of_objects(struct node *node, struct saver *saver, struct saved_item *item)
{
	const struct object *object = saver->cursor.object;
	while (!object || !object->packed || !item_from_object(item, &node->vm, &saver->cursor)) {
		object = table_next(&node->objects, object, &saver->object_chain);
		saver->cursor = (struct object_cursor){ .object = object };
		if (!object)
			return false;
	}
	return true;
}

/* Writes the next item after the bytes that wait, and returns it; or NULL after the last. */
static struct saved_item *next_item(struct node *node, struct saver *saver)
{
	struct saved_item *item = (void *)(saver->bytes + saver->end);
	struct queued_message *pending = saver->pending;
	if (saver->owes_read_until) {
		*item = (struct saved_item){ .kind = ITEM_READ_UNTIL };
		saver->owes_read_until = false;
		return item;
	}
	if (saver->blocks) {
		*item = (struct saved_item){ .size = sizeof(struct stat_block),
					     .kind = ITEM_BLOCKS };
		memcpy(item + 1, &saver->blocks->block, item->size);
		saver->blocks = saver->blocks->next;
		return item;
	}
	if (next_of_objects(node, saver, item))
		return item;
	if (!pending && !saver->printed)
		return NULL;
	item_from_message(item, pending ? &pending->message : &saver->printed->message);
	if (pending) {
		saver->pending = pending->next;
		queue_push(&node->queue, pending);
	} else {
		saver->printed = saver->printed->next;
	}
	return item;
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
	memcpy(saver->record_body + NAME_BYTES, bytes, size);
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
		for (struct saved_item *item;
		     saver->end < PIECE_BYTES && (item = next_item(node, saver));)
			saver->end += sizeof *item + item->size;
	}
	uint32_t held = saver->end - saver->start, size = held < PIECE_BYTES ? held : PIECE_BYTES;
	saver->start += size;
	saver->finished = !size;
	if (saver->finished)
		return make_record(node, REPORT_SAVED_RUN, &saver->run, sizeof saver->run);
	return make_record(node, REPORT_SAVED, saver->bytes + saver->start - size, size);
}
