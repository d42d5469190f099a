/* Starts a run from saved state. Every node reads the whole stream, which the launcher has checked,
 * and keeps what is at home with it. Pages go through the pager, so they need not fit in RAM.
 */
#include "kernel/abi/digest.h"
#include "kernel/abi/large.h"
#include "kernel/checkpoint/checkpoint.h"
#include "kernel/core/items.h"
#include "kernel/results/node_results.h"

/* The library leaves a message's sender for the kernel to fill in, and here that is still zero. */
static uint64_t digest_setup(const struct loaded_model *model)
{
	uint32_t end = model->topology.heap_end;
	bool large = end >= MAP_LARGE_SETUP_HEAP;
	uint64_t sum = digest_more(DIGEST_BASIS, at_address(MAP_SETUP_HEAP),
				   large ? MAP_SETUP_HEAP_SIZE : end - MAP_SETUP_HEAP);
	if (large)
		sum = digest_more(sum, at_address(MAP_LARGE_SETUP_HEAP),
				  end - MAP_LARGE_SETUP_HEAP);
	for (const struct message *message = model->messages; message < model->messages_end;
	     message = message_after(message))
		if (message->kind != MESSAGE_REPORT)
			sum = digest_more(sum, message, message_bytes(message));
	return sum;
}

/* The end time is the one thing that tw_setup can see and that may have changed. */
bool checkpoint_open(struct loaded_model *model)
{
	struct saved_run *start = &model->start;
	*start = (struct saved_run){ .at = { TIME_INIT, 0 }, .halt = NEVER };
	if (!model->settings.checkpoint && !model->settings.resume)
		return true;
	if (model->settings.resume)
		port_read_saved(start, sizeof *start);
	uint64_t setup = digest_setup(model);
	bool same = start->until == model->until.time || start->setup == setup;
	start->until = model->until.time;
	start->setup = setup;
	return same || !model->settings.resume;
}

const struct saved_item *resume_next(const struct loaded_model *model, uint32_t *home)
{
	static struct saved_item *item;
	static struct homes homes;
	if (!model->settings.resume)
		return NULL;
	if (!item)
		item = port_reserve(sizeof *item + ITEM_MAX);
	port_read_saved(item, sizeof *item);
	if (item->size > ITEM_MAX)
		fatal("the checkpoint changed while it was being read");
	port_read_saved(item + 1, item->size);
	homes.model = model;
	*home = home_of(&homes, item->object);
	return item->kind == ITEM_END ? NULL : item;
}

void resume_take(struct node *node, const struct saved_item *item)
{
	if (item->kind == ITEM_SERIES || item->kind == ITEM_RESULT_SETTINGS)
		return; /* these are for the launcher */
	if (item->kind == ITEM_BLOCKS)
		results_restore(node, item);
	else if (item->kind == ITEM_READ_UNTIL)
		node->read_until = true;
	else if (!item_restore(node, item))
		node_out_of_memory(node);
}
