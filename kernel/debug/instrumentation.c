/* Attaches the debugging aids to a node, and runs each event under those that are wanted. The one
 * that times events for the critical path is here too. */
#include "kernel/debug/instrumentation.h"

#include <string.h>

#include "kernel/debug/trace.h"
#include "kernel/debug/watch.h"

/* Steps give only ids. From the topology, the launcher can name them. */
static void report_entries(struct node *node)
{
	const struct topology_entry *entries = at_address(node->model->topology.entries);
	for (uint32_t i = 0; i < node->model->topology.entry_count; i++)
		console_write(node->console, REPORT_ENTRY, &entries[i], sizeof *entries);
}

void debug_attach(struct node *node)
{
	if (node->settings->instrumentation & INSTRUMENTATION_PATH)
		report_entries(node);
	if (node->settings->trace)
		trace_start(node);
	debug_watch.node = node;
}

void *result_add_report(struct result *result, enum report_kind kind, uint32_t size)
{
	uint32_t bytes = sizeof(struct message) + whole_chunks(size);
	if ((uintptr_t)next_result(result) + bytes > MAP_OUTBOX + MAP_OUTBOX_SIZE)
		return NULL;
	struct message *message = (struct message *)result_packed(result);
	memmove((char *)message + bytes, message, result->packed_size);
	result->size += bytes;
	*message =
		(struct message){ .kind = MESSAGE_REPORT, .selector = (int32_t)kind, .size = size };
	return memset(message + 1, 0, whole_chunks(size));
}

static void report_step(struct node *node, struct step_report step)
{
	console_write(node->console, REPORT_STEP, &step, sizeof step);
}

static void report_steps(struct node *node, uint64_t nanoseconds)
{
	const struct event_call *call = node->batch.entries[0].call;
	const struct result *result = first_result();
	const struct message *message = result_messages(result), *end = result_packed(result);
	uint32_t flags = (result->flags & RESULT_EVENT ? STEP_COUNTS : 0) |
			 (result->packed_size ? 0 : STEP_LAST);
	report_step(node, (struct step_report){ call->at, call->object, nanoseconds, flags, 0 });
	for (; message < end; message = message_after(message))
		if (message->kind != MESSAGE_REPORT)
			report_step(node, (struct step_report){ message->at, message->to,
								.flags = STEP_CAUSED });
}

/* One interruption by the host would outweigh a whole path of small events, wherever it fell. So
 * an event costs the shorter of two runs. */
static enum outcome run_timed(struct node *node)
{
	uint64_t start = port_clock();
	enum outcome outcome = batch_run_once(node, true);
	uint64_t first = port_clock() - start;
	if (outcome != BATCH_DONE || first_result()->flags & RESULT_FAILED)
		return outcome;
	undo_dry_run(node);
	start = port_clock();
	outcome = batch_run_once(node, false);
	uint64_t second = port_clock() - start;
	if (outcome == BATCH_DONE)
		report_steps(node, first < second ? first : second);
	return outcome;
}

enum outcome instrument(struct node *node)
{
	uint32_t instrumentation = node->settings->instrumentation;
	uint64_t time = node->batch.entries[0].call->at.time;
	node->batch.solo = UINT32_MAX;
	if (instrumentation & INSTRUMENTATION_WATCH)
		watch_batch(node);
	if (instrumentation & INSTRUMENTATION_PATH && time > TIME_INIT && time < TIME_TERM)
		return run_timed(node);
	enum outcome outcome = instrumentation & INSTRUMENTATION_TWICE
				       ? run_twice(node)
				       : batch_run_once(node, node->engine->saves);
	if (outcome == BATCH_DONE &&
	    instrumentation & (INSTRUMENTATION_TWICE | INSTRUMENTATION_POINTERS))
		warn_of_pointers(node);
	if (outcome == BATCH_DONE && instrumentation & INSTRUMENTATION_LOG)
		log_messages(node);
	return outcome;
}
