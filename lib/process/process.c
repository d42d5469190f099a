/* Processes. To the kernel a process is an object like any other, whose events are its messages
 * and the alarms that it sends itself. An alarm only prompts a look at the deadline, so one that is
 * out of date does no harm.
 *
 * A conservative kernel may ring a firm alarm early, before the messages that precede it have all
 * arrived. Those join the known queue later, and the process waits for them only if it looks for
 * the queue's end. So the process cannot tell that it ran early.
 */
#include "lib/process/process.h"

#include <math.h>
#include <string.h>

#include "lib/heap/heap.h"

static void set_alarm(struct instant at, enum alarm kind)
{
	if (!is_never(at))
		tw__message(tw_me(), at, MESSAGE_ALARM, kind, 0);
}

/* An initial process starts at time 0, and a created one straight after its init. */
void tw__process_create(void)
{
	struct process *self = tw__runtime_heap_alloc(sizeof *self);
	SECTION->more.process = address_of(self);
	self->latest_read = -INFINITY;
	self->deadline = SECTION->call->at;
	if (self->deadline.time == TIME_INIT) {
		self->deadline = (struct instant){ time_key(0), 0 };
		set_alarm(self->deadline, ALARM_FIRM);
	}
}

static void process_main(void *state)
{
	my_type()->run(state);

	struct process *self = my_process();
	tw__known_clear();
	tw__runtime_heap_free(self->stack.bytes);
	self->stack = (struct copy){ 0 };
	self->ended = true;
}

/* A message may have cut short the wait that an alarm was set for, and tw_wait_either may have left
 * a later wait to that alarm. When it rings, the later wait gets its own. */
static void renew_timeout(struct process *self)
{
	if (self->wants_message && !before(SECTION->call->at, self->timeout)) {
		self->timeout = self->deadline;
		set_alarm(self->timeout, ALARM_PLAIN);
	}
}

bool tw__process_poll(void)
{
	const struct message *message = first_message(SECTION->call);
	struct process *self = my_process();
	if (SECTION->head.flags & PACKED_BROKEN || self->ended)
		return true;
	if (SECTION->message_count)
		tw__known_add(SECTION->call);
	if (!before(self->clock, SECTION->call->at))
		return true;
	if (before(SECTION->call->at, self->deadline) &&
	    !(self->wants_message && SECTION->message_count)) {
		renew_timeout(self);
		return true;
	}
	self->clock = SECTION->call->at;
	self->early = message->kind == MESSAGE_ALARM && message->selector == ALARM_EARLY;
	SECTION->phase = PHASE_RUN;
	SECTION->fresh.flags |= RESULT_EVENT;
	return self->stack.size ? tw__coroutine_resume(&self->stack)
				: tw__coroutine_start(process_main);
}

static struct instant deadline_at(const char *function, tw_time t)
{
	if (SECTION->phase != PHASE_RUN)
		tw_fail("%s may be called only from a run section", function);
	if (isnan(t))
		tw_fail("%s for time NaN", function);
	if (t < tw_now())
		tw_fail("%s for time %.15g, which is in the past", function, t);
	return tw__arrival(t);
}

/* Where warpcube debug stops a process that goes on after a wait. */
__attribute__((noinline)) static void tw__process_woke(void)
{
	__asm__ volatile("");
}

/* Every wait comes here. Returns whether a message came at the instant that ended it. To be woken
 * by a message is to learn when it arrived, so that counts as reading it. */
static bool block(struct instant deadline, bool wants_message)
{
	struct process *self = my_process();
	tw__known_release();
	self->deadline = deadline;
	self->wants_message = wants_message;
	tw__coroutine_pause(&self->stack);
	tw__process_woke();
	if (wants_message && SECTION->message_count)
		self->latest_read = tw_now();
	return SECTION->message_count;
}

/* No virtual time passes, so unlike a wait this leaves the section's working memory as it was. */
void tw__process_catch_up(void)
{
	struct process *self = my_process();
	struct fresh fresh = SECTION->fresh;
	struct copy scratch = { 0 };

	self->deadline = (struct instant){ self->clock.time, self->clock.order + 1 };
	self->wants_message = false;
	set_alarm(self->deadline, ALARM_PLAIN);
	tw__keep(&scratch, MAP_SCRATCH, fresh.scratch_used);
	tw__coroutine_pause(&self->stack);
	tw__restore_scratch(&scratch, &fresh);
	tw__runtime_heap_free(scratch.bytes);
}

void tw_wait_until(tw_time t)
{
	struct instant deadline = deadline_at("tw_wait_until", t);
	set_alarm(deadline, ALARM_FIRM);
	block(deadline, false);
}

void tw_wait_message(void)
{
	block(deadline_at("tw_wait_message", INFINITY), true);
}

/* An alarm that will ring in time is used again, or timeouts that seldom expire would pile up. */
bool tw_wait_either(tw_time deadline)
{
	struct instant at = deadline_at("tw_wait_either", deadline);
	struct process *self = my_process();
	if (!before(SECTION->call->at, self->timeout) || before(at, self->timeout)) {
		self->timeout = at;
		set_alarm(at, ALARM_PLAIN);
	}
	return block(at, true);
}

tw_time tw__process_latest_read(void)
{
	return my_process()->latest_read;
}

const char *tw__process_name(const char *base)
{
	struct process *self = my_process();
	if (!self->name) {
		const char *name = tw__full_name(tw_me(), base);
		size_t size = strlen(name) + 1;
		self->name = memcpy(tw__runtime_heap_alloc(size), name, size);
	}
	return self->name;
}
