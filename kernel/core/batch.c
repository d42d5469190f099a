/* Runs a batch, and contains whatever goes wrong in it. The outbox is the model's to scribble on,
 * so nothing in it is used before it has been checked here.
 */
#include "kernel/core/batch.h"

#include <stdio.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/base/assert.h"
#include "kernel/core/failure.h"
#include "kernel/core/hooks.h"
#include "kernel/core/node.h"

#define BATCH_NANOSECONDS 80000U /* longer batches would keep the links waiting */
#define SALVAGE_MAX 65536U       /* bytes of a failed event's output that are kept */

static bool on_fault(struct trap_handlers *handlers, uint32_t address, bool write)
{
	struct node *node = container_of(handlers, struct node, handlers);
	struct batch *batch = &node->batch;
	struct object *object = batch->entries[0].object;
	if (batch->count > 1)
		return false;
	if (!object->space) {
		object->space = space_create(&node->vm);
		if (!object->space) {
			batch->memory = VM_NO_MEMORY;
			return false;
		}
		vm_begin(&node->vm, object->space, batch->saving, true);
	}
	batch->memory = vm_fault(&node->vm, address, write);
	return batch->memory == VM_READY;
}

/* The first tick may come at any moment, so only the second shows that a batch is slow. */
static bool on_tick(struct trap_handlers *handlers)
{
	struct node *node = container_of(handlers, struct node, handlers);
	struct batch *batch = &node->batch;
	if (batch->count > 1)
		return ++batch->ticks < 2;
	if (batch->replaying)
		return true;

	node->now = port_clock();
	enum poll_verdict verdict = node->engine->poll(node);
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
		return (uint32_t)message->selector < REPORT_FAILURE;
	return message->kind < MESSAGE_ENGINE && before(call->at, message->at);
}

static inline bool result_sound(const struct result *result, const struct event_call *call,
				uint32_t call_address)
{
	uint32_t size = result->size, packed = result->packed_size;
	uint32_t room = MAP_OUTBOX + MAP_OUTBOX_SIZE - (uint32_t)(uintptr_t)result;
	if ((size | packed) % 16 || size > room || packed > PACKED_MAX ||
	    size < sizeof *result + packed || result->flags & RESULT_FAILED ||
	    sum_chunks(result, size) != call_address)
		return false;
	const struct message *message = result_messages(result), *end = result_packed(result);
	for (; message < end; message = message_after(message))
		if (!message_fits(message, end) || !message_sound(message, call))
			return false;
	return true;
}

static HOT_LOOP bool results_sound(struct batch *batch)
{
	const struct result *result = first_result();
	uint32_t done = PROGRESS->done;
	if (!done || done > batch->count)
		return false;
	for (uint32_t i = 0; i < done; i++, result = next_result(result)) {
		const struct event_call *call = batch->entries[i].call;
		if (!result_sound(result, call,
				  MAP_INBOX + (uint32_t)((char *)call - batch->inbox)))
			return false;
	}
	batch->done = done;
	return true;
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
 * until it is undone. */
static enum outcome fail(struct node *node, const struct trap *trap, const char *text)
{
	const struct batch_entry *entry = node->batch.entries;
	struct result *result = (struct result *)first_result();
	struct failure failure = { .time = entry->call->at.time, .end_time = node->end_time };
	struct message *message = (struct message *)(result + 1);

	if (text) {
		failure.cause = CAUSE_MODEL;
		snprintf(failure.text, sizeof failure.text, "%s", text);
	} else {
		failure_describe(&failure, trap, node->settings);
	}
	full_name(failure.object, object_name(node->model, entry->object, entry->inputs),
		  entry->object->id);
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
	node->batch.done = 1;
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
	const struct batch_entry *entry = node->batch.entries;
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
static void adapt_limit(struct batch *batch, uint64_t nanoseconds)
{
	if (batch->done < batch->count)
		batch->limit = batch->done;
	else if (nanoseconds > BATCH_NANOSECONDS)
		batch->limit -= batch->limit > 1 ? 1 + batch->limit / 8 : 0;
	else if (batch->count == batch->limit && batch->limit < BATCH_MAX)
		batch->limit++;
}

/* Decides what came of a visit to user mode. */
static enum outcome judge(struct node *node, enum ending ending, struct trap *trap)
{
	struct batch *batch = &node->batch;
	if (ending == RUN_RETURNED && results_sound(batch)) {
		node->asked |= PROGRESS->asked;
		adapt_limit(batch, port_clock() - node->now);
		return BATCH_DONE;
	}
	if (batch->count > 1) {
		batch->solo = batch->count;
		batch->limit = 1 + batch->limit / 2;
		return BATCH_AGAIN;
	}
	if (ending != RUN_ABANDONED) {
		node->asked |= PROGRESS->asked;
		return fail(node, trap, NULL);
	}
	if (batch->timed_out)
		return time_out(node, trap);
	if (batch->memory != VM_READY)
		return batch->memory == VM_NO_MEMORY ? BATCH_STARVED : BATCH_AGAIN;
	return BATCH_PREEMPTED;
}

static enum outcome enter(struct node *node)
{
	struct batch *batch = &node->batch;
	struct space *space = batch->entries[0].object->space;
	struct trap trap = { 0 };

	if (batch->overfull && batch->count > 1)
		return judge(node, RUN_ABANDONED, &trap);
	if (batch->overfull)
		return fail(node, &trap, "one event received more than 62 MiB of messages");
	if (follows_timeout(node, batch->entries))
		return fail(node, &trap, "not run, because of a timeout at the same instant");
	if (space &&
	    vm_begin(&node->vm, space, batch->saving,
		     !node->engine->saves || batch->replaying ||
			     node->settings->instrumentation & INSTRUMENTATION_TWICE) != VM_READY)
		return BATCH_STARVED;
	struct batch_head *head = (struct batch_head *)batch->inbox;
	*head = (struct batch_head){ .calls = batch->count,
				     .gap = (uint32_t)((char *)batch->entries[0].call -
						       (char *)(head + 1)) };
	enum ending ending = port_run(&node->handlers, &trap);
	return judge(node, ending, &trap);
}

enum outcome batch_run_once(struct node *node, enum saving saving)
{
	struct batch *batch = &node->batch;
	struct batch_entry *entry = batch->entries;

	ASSERT(batch->count && batch->count <= BATCH_MAX, batch->count);
	node->handlers = (struct trap_handlers){ on_fault, on_tick };
	batch->ticks = 0;
	batch->holding_since = 0;
	batch->timed_out = batch->preempted = false;
	batch->memory = VM_READY;
	batch->saving = saving;
	if (node->trace)
		batch->began = port_clock();
	enum outcome outcome = enter(node);
	if (node->trace && !batch->replaying)
		node->model->hooks->batch_ran(node, outcome == BATCH_PREEMPTED ||
							    outcome == BATCH_STARVED);
	if (outcome == BATCH_DONE && batch->solo)
		batch->solo--;
	if (node->vm.space) {
		entry->saved = vm_end(&node->vm, outcome == BATCH_DONE);
		if (outcome == BATCH_DONE)
			vm_passed(entry->object->space, entry->call->at.time);
		else
			batch_undo_pages(node, entry);
		object_shed_empty_space(&node->vm, entry->object);
	}
	return outcome;
}

void batch_undo_pages(struct node *node, struct batch_entry *entry)
{
	vm_undo(&node->vm, entry->object->space, entry->saved.first);
	entry->saved.first = NULL;
	entry->saved.count = 0;
}

enum saving batch_usual_saving(const struct node *node)
{
	return !node->engine->saves              ? SAVING_NONE
	       : node->batch.entries[0].may_skip ? SAVING_PERIODIC
						 : SAVING_ALL;
}

enum outcome batch_run(struct node *node)
{
	if (node->settings->instrumentation)
		return node->model->hooks->instrument(node);
	return batch_run_once(node, batch_usual_saving(node));
}

enum outcome batch_replay(struct node *node)
{
	node->batch.replaying = true;
	enum outcome outcome = batch_run_once(node, batch_usual_saving(node));
	node->batch.replaying = false;
	return outcome;
}
