/* Runs events in order and makes each final at once, for a node that no straggler can reach. */
#include "kernel/core/in_order.h"

#include "kernel/core/alarm.h"
#include "kernel/core/hooks.h"

static void fill(struct node *node, const struct in_order *run)
{
	struct batch *batch = &node->batch;
	uint32_t limit = batch_open(batch);
	struct queued_message *first = queue_first(&node->queue);

	while (first && batch->count < limit && !before(run->horizon, first->message.at)) {
		struct object *object = node_needs(node, node_object(node, first->message.to));
		if (!batch_admits(batch, object))
			return;
		batch_add(batch, object, node_take_event(node), NULL);
		first = queue_first(&node->queue);
	}
}

static void apply(struct node *node, struct in_order *run, const struct batch_entry *entry,
		  const struct result *result)
{
	struct object *object = entry->object;
	const struct message *message = result_messages(result), *end = result_packed(result);

	for (; message < end; message = message_after(message)) {
		if (message->kind == MESSAGE_REPORT && message->selector == REPORT_RECORDS)
			node->model->hooks->records_committed(node, entry->call->at.time,
							      message + 1, message->size);
		else if (message->kind == MESSAGE_REPORT)
			output_append(&node->printed,
				      node_needs(node, node_record(node, entry, message)));
		else
			node_push(node, node_needs(node, node_accept(node, entry->call, message)));
	}
	if (result->flags & RESULT_EVENT) {
		object->events++;
		node->counters.events++;
		node->last_time = entry->call->at.time;
	}
	object->messages += result->messages;
	node->counters.messages += result->messages;
	if (result->flags & RESULT_READ_UNTIL)
		node->read_until = true;
	if (result->flags & (RESULT_STOP | RESULT_FAILED)) {
		run->stop_at = earlier_of(run->stop_at,
					  halt_after(node->model, entry->call->at, result->flags));
		run->horizon = earlier_of(run->horizon, run->stop_at);
	}
	node_keep_result(node, entry, result);
}

static void run_batch(struct node *node, struct in_order *run)
{
	struct batch *batch = &node->batch;
	const struct result *result = first_result();
	uint32_t i = 0;
	if (batch_run(node) == BATCH_STARVED)
		node_out_of_memory(node);
	/* These go first, as an object may be destroyed by its earlier event in the batch. */
	while (batch->count > batch->done)
		node_put_back(node, &batch->entries[--batch->count]);
	for (; i < batch->done && !before(run->horizon, batch->entries[i].call->at); i++) {
		apply(node, run, &batch->entries[i], result);
		result = next_result(result);
	}
	if (i)
		run->last = batch->entries[i - 1].call->at;
	for (; i < batch->count; i++)
		node_put_back(node, &batch->entries[i]);
}

bool run_in_order(struct node *node, struct in_order *run)
{
	if (alarms_need_sweep(node))
		alarms_sweep(node, NEVER);
	node_tend_pages(node);
	fill(node, run);
	if (!node->batch.count)
		return false;
	run_batch(node, run);
	return true;
}
