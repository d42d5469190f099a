/* Runs events in order and makes each final at once, for a node that no straggler can reach. */
#include "kernel/core/in_order.h"

#include "kernel/core/hooks.h"

static void fill(struct node *node, const struct in_order *run)
{
	struct batch *batch = &node->batch;
	uint32_t limit = batch_open(batch);

	for (struct queued_message *first; limit && (first = queue_first(&node->queue)); limit--) {
		if (first->message.at.time >= run->horizon.time &&
		    before(run->horizon, first->message.at))
			return;
		struct object *object = node_needs(node, node_object(node, first->message.to));
		if (!batch_admits(batch, object))
			return;
		batch_add(batch, object, node_take_event(node), NULL);
	}
}

static __attribute__((noinline)) void
commit_report(struct node *node, const struct batch_entry *entry, const struct message *report)
{
	if (report->selector == REPORT_RECORDS)
		node->model->hooks->records_committed(node, entry->call->at.time, report + 1,
						      report->size);
	else
		output_append(&node->printed, node_needs(node, node_record(node, entry, report)));
}

static COLD void note_flags(struct node *node, struct in_order *run,
			    const struct batch_entry *entry, uint32_t flags)
{
	if (flags & RESULT_READ_UNTIL)
		node->read_until = true;
	if (!(flags & (RESULT_STOP | RESULT_FAILED)))
		return;
	run->stop_at = earlier_of(run->stop_at, halt_after(node->model, entry->call->at, flags));
	run->horizon = earlier_of(run->horizon, run->stop_at);
	/* A model of interface 1 goes on with its batch after tw_stop. */
	const struct batch *batch = &node->batch;
	while (batch->entries + batch->count - 1 > entry &&
	       before(run->horizon, batch->entries[batch->count - 1].call->at))
		node_put_back(node, &batch->entries[--node->batch.count]);
}

static void apply(struct node *node, struct in_order *run, const struct batch_entry *entry,
		  const struct result *result)
{
	struct object *object = entry->object;
	const struct message *message = result_messages(result), *end = result_packed(result);

	for (; message < end; message = message_after(message)) {
		if (__builtin_expect(message->kind == MESSAGE_REPORT, 0))
			commit_report(node, entry, message);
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
	if (__builtin_expect(result->flags & (RESULT_READ_UNTIL | RESULT_STOP | RESULT_FAILED), 0))
		note_flags(node, run, entry, result->flags);
	node_keep_result(node, entry, result);
}

static void run_batch(struct node *node, struct in_order *run)
{
	struct batch *batch = &node->batch;
	const struct batch_entry *entry = batch->entries;
	const struct result *result = first_result();
	if (batch_run(node) == BATCH_STARVED)
		node_out_of_memory(node);
	/* These go first, as an object may be destroyed by its earlier event in the batch. */
	while (batch->count > batch->done)
		node_put_back(node, &batch->entries[--batch->count]);
	for (; entry < batch->entries + batch->count; entry++, result = next_result(result))
		apply(node, run, entry, result);
	if (batch->count)
		run->last = entry[-1].call->at;
}

HOT_LOOP bool run_in_order(struct node *node, struct in_order *run)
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
