/* Runs a batch, and contains whatever goes wrong in it. */
#include "kernel/core/batch.h"

#include <stdio.h>
#include <string.h>

#include "kernel/base/assert.h"
#include "kernel/base/minmax.h"
#include "kernel/core/batch_pages.h"
#include "kernel/core/hooks.h"

#define BATCH_NANOSECONDS 80000U /* longer batches would keep the links waiting */
#define SALVAGE_MAX 65536U       /* bytes of a failed event's output that are kept */

/* For about how long, and how many, batches may run without a look at the clock. */
#define UNTIMED_NANOSECONDS 40000U
#define UNTIMED_MAX 31U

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
	batch->untimed = 0;
	batch->is_fresh = false;
	if (batch->count > 1 && ++batch->traps.ticks < 2)
		return true;
	if (batch->count > 1 && !is_irrevocable(batch))
		return false;
	batch_end_after(batch, running);
	if (batch->replaying)
		return true;

	node->now = port_clock();
	const struct batch_entry *entry = &batch->entries[running];
	vm_pin(&node->vm, port_logs_stores() && entry->paged ? entry->object->space : NULL);
	enum poll_verdict verdict = node->engine->poll(node);
	vm_pin(&node->vm, NULL);
	if (verdict == POLL_HOLDS_GVT && !batch->traps.holding_since)
		batch->traps.holding_since = node->now;
	batch->traps.preempted = verdict == POLL_PREEMPT;
	batch->traps.timed_out =
		batch->traps.holding_since &&
		node->now - batch->traps.holding_since >= node->settings->event_timeout;
	return !batch->traps.preempted && !batch->traps.timed_out;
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
		if (message->kind == MESSAGE_REPORT && message_is_sound(message, call) &&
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
	char *packed = (char *)message_after(message);
	copy_many_chunks(packed, entry->object->packed, entry->object->packed_size);
	*result = (struct result){
		.size = (uint32_t)(packed - (char *)result) + entry->object->packed_size,
		.packed_size = entry->object->packed_size,
		.flags = RESULT_FAILED,
	};
	node->counters.faults++;
	node->batch.done++;
	return BATCH_DONE;
}

COLD enum outcome batch_fail(struct node *node, const char *text)
{
	return fail(node, &(struct trap){ 0 }, text);
}

/* Once an event has timed out, the run is lost. The instant's other events might each take as long
 * again, so those that could not come before it in the output are not run. */
static COLD bool follows_timeout(const struct node *node, const struct batch_entry *entry)
{
	if (!same_instant(node->timeout.at, entry->call->at))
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

/* Ends the timing of a batch, and decides how many may go untimed before the next. Under --balance
 * on none may, as each is charged to its object. */
__attribute__((noinline)) static void take_time(struct node *node)
{
	struct batch *batch = &node->batch;
	batch->nanoseconds = (uint32_t)smaller(port_clock() - batch->began, UINT32_MAX - 1);
	batch->each = batch->nanoseconds / batch->done;
	if (node->settings->balance != BALANCE_ON && !node->trace)
		batch->untimed = (uint32_t)smaller(UNTIMED_NANOSECONDS / (batch->nanoseconds + 1),
						   UNTIMED_MAX);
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

/* Decides what came of a visit to user mode that did not end well. */
static COLD enum outcome judge_mishap(struct node *node, enum ending ending, struct trap *trap)
{
	struct batch *batch = &node->batch;
	batch->untimed = batch->weight = 0;
	batch->is_fresh = false;
	if (batch->count > 1 && !is_irrevocable(batch))
		return run_singly(batch);
	if (ending == RUN_ABANDONED && batch->traps.memory != VM_READY)
		return batch->traps.memory == VM_NO_MEMORY ? BATCH_STARVED : BATCH_AGAIN;
	if (ending == RUN_ABANDONED && !batch->traps.timed_out)
		return BATCH_PREEMPTED;
	batch->done = batch_count_sound(batch, batch_running(batch), batch_running(batch) + 1);
	if (ending == RUN_RETURNED)
		*trap = (struct trap){ 0 };
	if (ending == RUN_ABANDONED)
		return time_out(node, trap);
	node->asked |= PROGRESS->asked;
	return fail(node, trap, NULL);
}

static enum outcome enter(struct node *node)
{
	struct batch *batch = &node->batch;
	struct batch_head *head = (struct batch_head *)batch->inbox;
	struct trap trap;

	if (batch->overfull)
		return batch->count > 1
			       ? run_singly(batch)
			       : batch_fail(node,
					    "one event received more than 62 MiB of messages");
	if (node->timeout.happened && follows_timeout(node, batch->entries))
		return batch_fail(node, "not run, because of a timeout at the same instant");
	if (batch->paged && !batch_pages_begin(node))
		return batch->count > 1 ? run_singly(batch) : BATCH_STARVED;
	head->calls = batch->started = batch->calls;
	head->overtakes = batch->overtakes;
	head->gap = (uint32_t)((char *)batch->entries[0].call - (char *)(head + 1));

	enum ending ending = port_run(&node->handlers, &trap);
	uint32_t done = PROGRESS->done;
	if (ending != RUN_RETURNED || !done || done > batch->calls ||
	    batch_count_sound(batch, done, done) != done)
		return judge_mishap(node, ending, &trap);
	if (PROGRESS->asked)
		node->asked |= PROGRESS->asked;
	batch->done = batch->started = done;
	if (batch->weight)
		take_time(node);
	adapt_limit(batch);
	return BATCH_DONE;
}

/* Starts the timing of a batch, if it is this one's turn. */
static void start_time(struct batch *batch)
{
	batch->period++;
	batch->is_fresh = batch->untimed;
	if (batch->untimed) {
		batch->untimed--;
		batch->weight = 0;
		return;
	}
	batch->weight = batch->period;
	batch->period = 0;
	batch->began = port_clock();
}

void batch_init(struct node *node)
{
	struct batch *batch = &node->batch;
	const struct settings *settings = node->settings;
	/* The conservative engine may drop a result, which it cannot once pages have changed. Jump
	 * forward and instrumentation take one event at a time, and compare whole states. */
	bool plain = settings->sync != SYNC_CONSERVATIVE && !settings->jump &&
		     !settings->instrumentation;
	node->handlers = (struct trap_handlers){ batch_pages_fault, on_tick };
	batch->inbox = port_inbox();
	batch->limit = 1;
	batch->shares_pages = plain && port_switches_spaces() && MODEL_HEADER->version >= 2;
	if (batch->shares_pages && MODEL_HEADER->version >= 3)
		batch->lendable = port_lend(node->pool.extents.base, node->pool.size);
}

HOT_LOOP enum outcome batch_run_once(struct node *node, bool saves)
{
	struct batch *batch = &node->batch;

	ASSERT(batch->count && batch->count <= BATCH_MAX && !batch->done, batch->count,
	       batch->done);
	batch->calls = batch->count;
	batch->started = 0;
	batch->traps = (struct batch_traps){ .memory = VM_READY };
	batch->saves = saves;
	start_time(batch);
	enum outcome outcome = enter(node);
	if (batch->paged) {
		batch_pages_end(node);
		outcome = outcome == BATCH_DONE && !batch->done ? BATCH_STARVED : outcome;
	}
	if (node->trace && !batch->replaying)
		node->model->hooks->batch_ran(node, outcome == BATCH_PREEMPTED ||
							    outcome == BATCH_STARVED);
	if (batch->solo && outcome == BATCH_DONE)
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
