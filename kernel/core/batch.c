/* Runs a batch, and contains whatever goes wrong in it. The outbox is the model's to scribble on,
 * so nothing in it is used before it has been checked here.
 */
#include "kernel/core/batch.h"

#include <stdio.h>
#include <string.h>

#include "kernel/base/assert.h"
#include "kernel/base/minmax.h"
#include "kernel/core/batch_pages.h"
#include "kernel/core/failure.h"
#include "kernel/core/hooks.h"

#define BATCH_NANOSECONDS 80000U /* longer batches would keep the links waiting */
#define SALVAGE_MAX 65536U       /* bytes of a failed event's output that are kept */

static bool is_irrevocable(const struct batch *batch)
{
	return batch->paged && !batch->saves;
}

/* The first tick may come at any moment, so only the second shows that a batch is slow. */
static bool on_tick(struct trap_handlers *handlers)
{
	struct node *node = container_of(handlers, struct node, handlers);
	struct batch *batch = &node->batch;
	uint32_t running = batch_running(batch);
	if (batch->count > 1 && ++batch->ticks < 2)
		return true;
	if (batch->count > 1 && !is_irrevocable(batch))
		return false;
	batch_end_after(batch, running);
	if (batch->replaying)
		return true;

	node->now = port_clock();
	vm_pin(&node->vm, port_logs_stores() ? batch->entries[running].object->space : NULL);
	enum poll_verdict verdict = node->engine->poll(node);
	vm_pin(&node->vm, NULL);
	if (verdict == POLL_HOLDS_GVT && !batch->holding_since)
		batch->holding_since = node->now;
	batch->preempted = verdict == POLL_PREEMPT;
	batch->timed_out = batch->holding_since &&
			   node->now - batch->holding_since >= node->settings->event_timeout;
	return !batch->preempted && !batch->timed_out;
}

static inline bool message_sound(const struct message *message, const struct event_call *call)
{
	if (message->kind == MESSAGE_REPORT)
		return (uint32_t)message->selector < REPORT_FAILURE ||
		       message->selector == REPORT_RECORDS || message->selector == REPORT_WARNING;
	return message->kind < MESSAGE_ENGINE && before(call->at, message->at);
}

static inline bool result_sound(const struct result *result, const struct event_call *call,
				uint32_t call_address, bool followed)
{
	uint32_t size = result->size, packed = result->packed_size;
	uint32_t room = MAP_OUTBOX + MAP_OUTBOX_SIZE - (uint32_t)(uintptr_t)result;
	if ((size | packed) % 16 || size > room || packed > PACKED_MAX ||
	    size < sizeof *result + packed || result->flags & RESULT_FAILED ||
	    (followed && sum_chunks(result, size) != call_address))
		return false;
	const struct message *message = result_messages(result), *end = result_packed(result);
	for (; message < end; message = message_after(message))
		if (!message_fits(message, end) || !message_sound(message, call))
			return false;
	return true;
}

/* How many results, of the first count, come before any that is damaged. The result of the last
 * event that started has no checksum, as no other event can have written over it. */
static HOT_LOOP uint32_t count_sound(const struct batch *batch, uint32_t count, uint32_t started)
{
	const struct result *result = first_result();
	for (uint32_t i = 0; i < count; i++, result = next_result(result)) {
		const struct event_call *call = batch->entries[i].call;
		if (!result_sound(result, call, MAP_INBOX + (uint32_t)((char *)call - batch->inbox),
				  i + 1 < started))
			return i;
	}
	return count;
}

/* Moves what the event printed to the start of its messages, and returns the end of that. */
static struct message *salvage_output(const struct event_call *call, struct message *out)
{
	uint32_t cursor = PROGRESS->cursor;
	if (!MAP_HOLDS(MAP_OUTBOX, cursor - 1))
		return out;
	const void *end = at_address(cursor);
	const char *full = (char *)out + SALVAGE_MAX;
	for (const struct message *message = out, *next; message_fits(message, end);
	     message = next) {
		next = message_after(message);
		if (message->kind == MESSAGE_REPORT && message_sound(message, call) &&
		    (char *)out < full) {
			memmove(out, message, message_bytes(message));
			out = (struct message *)message_after(out);
		}
	}
	return out;
}

/* A failed event has a result like any other: it keeps its old packed state, and prints its
 * failure. So the failure is undone or committed as output is. What it wrote to its pages stays
 * until it is undone. The event is the one after the first batch->done. */
static enum outcome fail(struct node *node, const struct trap *trap, const char *text)
{
	const struct batch_entry *entry = &node->batch.entries[node->batch.done];
	struct result *result = (struct result *)first_result();
	for (uint32_t i = 0; i < node->batch.done; i++)
		result = (struct result *)next_result(result);
	struct failure failure = { .time = entry->call->at.time, .end_time = node->end_time };
	struct message *message = (struct message *)(result + 1);

	full_name(failure.object, object_name(node->model, entry->object, entry->inputs),
		  entry->object->id);
	if (text) {
		failure.cause = CAUSE_MODEL;
		snprintf(failure.text, sizeof failure.text, "%s", text);
	} else {
		failure_describe(&failure, trap, node->settings);
	}
	if (!text && trap->cause && trap->cause != CAUSE_TIMEOUT)
		message = salvage_output(entry->call, message);
	*message = (struct message){ .kind = MESSAGE_REPORT,
				     .selector = REPORT_FAILURE,
				     .size = sizeof failure };
	memcpy(message + 1, &failure, sizeof failure);
	char *packed =
		memcpy((void *)message_after(message), entry->call + 1, entry->call->packed_size);
	*result = (struct result){
		.size = (uint32_t)(packed - (char *)result) + entry->call->packed_size,
		.packed_size = entry->call->packed_size,
		.flags = RESULT_FAILED,
	};
	node->counters.faults++;
	node->batch.done++;
	return BATCH_DONE;
}

enum outcome batch_fail(struct node *node, const char *text)
{
	return fail(node, &(struct trap){ 0 }, text);
}

/* Once an event has timed out, the run is lost. The instant's other events might each take as long
 * again, so those that could not come before it in the output are not run. */
static bool follows_timeout(const struct node *node, const struct batch_entry *entry)
{
	if (!node->timeout.happened || !same_instant(node->timeout.at, entry->call->at))
		return false;
	int order = strncmp(object_name(node->model, entry->object, entry->inputs),
			    node->timeout.name, NAME_BYTES);
	return order ? order > 0 : entry->object->id > node->timeout.id;
}

static enum outcome time_out(struct node *node, struct trap *trap)
{
	const struct batch_entry *entry = &node->batch.entries[node->batch.done];
	node->timeout.happened = true;
	node->timeout.at = entry->call->at;
	node->timeout.id = entry->object->id;
	strncpy(node->timeout.name, object_name(node->model, entry->object, entry->inputs),
		NAME_BYTES - 1);
	node->batch.solo = UINT32_MAX;
	trap->cause = CAUSE_TIMEOUT;
	return fail(node, trap, NULL);
}

/* Lets a batch grow while it is quick, and shrinks it when it is slow or was cut short. */
static void adapt_limit(struct batch *batch)
{
	if (batch->done < batch->count)
		batch->limit = batch->done;
	else if (batch->nanoseconds > BATCH_NANOSECONDS)
		batch->limit -= batch->limit > 1 ? 1 + batch->limit / 8 : 0;
	else if (batch->count == batch->limit && batch->limit < BATCH_MAX)
		batch->limit++;
}

static enum outcome run_singly(struct batch *batch)
{
	batch->solo = batch->count;
	batch->limit = 1 + batch->limit / 2;
	return BATCH_AGAIN;
}

/* Decides what came of a visit to user mode. */
static enum outcome judge(struct node *node, enum ending ending, struct trap *trap)
{
	struct batch *batch = &node->batch;
	uint32_t done = PROGRESS->done;
	if (ending == RUN_RETURNED && done && done <= batch->calls &&
	    count_sound(batch, done, done) == done) {
		node->asked |= PROGRESS->asked;
		batch->done = batch->started = done;
		batch->nanoseconds = (uint32_t)smaller(port_clock() - node->now, UINT32_MAX);
		adapt_limit(batch);
		return BATCH_DONE;
	}
	if (batch->count > 1 && !is_irrevocable(batch))
		return run_singly(batch);
	if (ending == RUN_ABANDONED && batch->memory != VM_READY)
		return batch->memory == VM_NO_MEMORY ? BATCH_STARVED : BATCH_AGAIN;
	if (ending == RUN_ABANDONED && !batch->timed_out)
		return BATCH_PREEMPTED;
	batch->done = count_sound(batch, batch_running(batch), batch_running(batch) + 1);
	if (ending == RUN_ABANDONED)
		return time_out(node, trap);
	node->asked |= PROGRESS->asked;
	return fail(node, trap, NULL);
}

static enum outcome enter(struct node *node)
{
	struct batch *batch = &node->batch;
	struct trap trap = { 0 };

	if (batch->overfull && batch->count > 1)
		return run_singly(batch);
	if (batch->overfull)
		return fail(node, &trap, "one event received more than 62 MiB of messages");
	if (follows_timeout(node, batch->entries))
		return fail(node, &trap, "not run, because of a timeout at the same instant");
	if (batch->paged && !batch_pages_begin(node))
		return batch->count > 1 ? run_singly(batch) : BATCH_STARVED;
	struct batch_head *head = (struct batch_head *)batch->inbox;
	*head = (struct batch_head){ .calls = batch->calls,
				     .gap = (uint32_t)((char *)batch->entries[0].call -
						       (char *)(head + 1)) };
	batch->started = batch->calls;
	enum ending ending = port_run(&node->handlers, &trap);
	return judge(node, ending, &trap);
}

enum outcome batch_run_once(struct node *node, bool saves)
{
	struct batch *batch = &node->batch;

	ASSERT(batch->count && batch->count <= BATCH_MAX && !batch->done, batch->count,
	       batch->done);
	node->handlers = (struct trap_handlers){ batch_pages_fault, on_tick };
	batch->calls = batch->count;
	batch->started = batch->nanoseconds = batch->ticks = 0;
	batch->holding_since = 0;
	batch->timed_out = batch->preempted = false;
	batch->memory = VM_READY;
	batch->saves = saves;
	if (node->trace)
		batch->began = port_clock();
	enum outcome outcome = enter(node);
	if (batch->paged) {
		batch_pages_end(node);
		outcome = outcome == BATCH_DONE && !batch->done ? BATCH_STARVED : outcome;
	}
	if (node->trace && !batch->replaying)
		node->model->hooks->batch_ran(node, outcome == BATCH_PREEMPTED ||
							    outcome == BATCH_STARVED);
	if (outcome == BATCH_DONE && batch->solo)
		batch->solo--;
	return outcome;
}

enum outcome batch_run(struct node *node)
{
	if (node->settings->instrumentation)
		return node->model->hooks->instrument(node);
	return batch_run_once(node, node->engine->saves);
}

enum outcome batch_replay(struct node *node)
{
	node->batch.replaying = true;
	enum outcome outcome = batch_run_once(node, true);
	node->batch.replaying = false;
	return outcome;
}
