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

#include "lib/core/diagnostics.h"
#include "lib/core/hooks.h"
#include "lib/core/outbox.h"
#include "lib/heap/heap.h"
#include "lib/timer/timer.h"

/* For a wait that nothing can cut short. A wait that a message can end uses tw__deadline_set. */
static inline void send_alarm(struct instant at, enum alarm kind)
{
	if (!is_never(at))
		start_message(SECTION->call->object, at.time, at.order, MESSAGE_ALARM, kind, 0);
}

/* An initial process starts at time 0, and a created one straight after its init. */
void tw__process_create(void)
{
	struct process *self = my_process();
	*self = (struct process){ .deadline = SECTION->call->at, .latest_read = -INFINITY };
	UNPACKED->unread_start = UNPACKED->old_unread_size = 0;
	SECTION->head.flags |= PACKED_WAITING;
	if (self->deadline.time == TIME_INIT) {
		self->deadline = (struct instant){ time_key(0), 0 };
		send_alarm(self->deadline, ALARM_FIRM);
	}
}

static struct copy *large_stack(struct process *self)
{
	if (!self->large_stack)
		self->large_stack = address_of(tw__runtime_heap_alloc(sizeof(struct copy)));
	return (struct copy *)(uintptr_t)self->large_stack;
}

static void free_large_stack(struct process *self)
{
	tw__runtime_heap_free(large_stack(self)->bytes);
	tw__runtime_heap_free(large_stack(self));
	self->large_stack = 0;
}

static void process_main(void *state)
{
	my_type()->run(state);

	SECTION->head.flags &= ~PACKED_WAITING;
	tw__known_clear();
	tw__timers_cancel_all();
	if (my_process()->large_stack)
		free_large_stack(my_process());
}

/* Saves the stack that a pause has left in place. A small one is copied when the object is packed.
 */
static inline void save_stack(struct process *self)
{
	uint32_t size = paused_stack_size();
	if (size > PACKED_STACK_MAX) {
		tw__keep(large_stack(self), (uint32_t)SECTION->coroutine.section, size);
		return;
	}
	if (self->large_stack)
		free_large_stack(self);
	self->packed_stack = (uint16_t)size;
	UNPACKED->stack = (const void *)SECTION->coroutine.section;
}

__attribute__((always_inline)) static inline bool run(struct process *self)
{
	uint32_t size = self->packed_stack;
	self->packed_stack = 0;
	bool no_query = self->large_stack ? tw__coroutine_resume(large_stack(self))
			: size            ? tw__coroutine_resume_packed(UNPACKED->stack, size)
					  : tw__coroutine_start(process_main);
	if ((SECTION->head.flags & (PACKED_WAITING | PACKED_ASKS)) == PACKED_WAITING)
		save_stack(self);
	return no_query;
}

__attribute__((always_inline)) inline bool tw__process_poll(void)
{
	const struct event_call *call = SECTION->call;
	const struct message *message = first_message(call);
	struct process *self = my_process();
	if ((SECTION->head.flags & (PACKED_WAITING | PACKED_BROKEN)) != PACKED_WAITING)
		return true;
	if (SECTION->message_count)
		tw__known_add(call);
	if (!before(self->clock, call->at))
		return true;
	if (before(call->at, self->deadline) && !(self->wants_message && SECTION->message_count))
		return true;
	self->clock = call->at;
	self->early = message->kind == MESSAGE_ALARM && message->selector == ALARM_EARLY;
	SECTION->phase = PHASE_RUN;
	SECTION->fresh.flags |= RESULT_EVENT;
	allow_plain_sends();
	return run(self);
}

/* Comes before each coroutine_pause of a process. Where there are queries, another coroutine may
 * run before the object is packed. */
static inline void prepare_pause(struct instant deadline, bool wants_message)
{
	struct process *self = my_process();
	self->deadline = deadline;
	self->wants_message = wants_message;
	SECTION->coroutine.keep = SECTION->head.flags & PACKED_ASKS ? large_stack(self) : NULL;
}

static inline void prepare_wait(struct instant deadline, bool wants_message)
{
	if (my_process()->known.taken)
		tw__known_release();
	prepare_pause(deadline, wants_message);
}

/* Where warpcube debug stops a process that goes on after a wait. It debugs only booted nodes. */
#ifdef __arm__
__attribute__((noinline))
#endif
static void
tw__process_woke(void)
{
	__asm__ volatile("");
}

/* Each way to wait is a call that prepares it and then this, which goes inline into the model. */
__attribute__((always_inline)) static inline void wait(void)
{
	coroutine_pause();
	tw__process_woke();
}

/* Returns whether a message came at the instant that ended the wait. To be woken by a message is to
 * learn when it arrived, so that counts as reading it. */
__attribute__((always_inline)) static inline bool wait_for_message(void)
{
	wait();
	if (SECTION->message_count)
		my_process()->latest_read = tw_now();
	return SECTION->message_count;
}

__attribute__((always_inline)) inline void tw__process_suspend(void)
{
	prepare_pause(NEVER, false);
	wait();
}

/* No virtual time passes, so unlike a wait this leaves the section's working memory as it was. */
void tw__process_catch_up(void)
{
	struct process *self = my_process();
	struct instant next_turn = { self->clock.time, self->clock.order + 1 };
	struct fresh fresh = SECTION->fresh;
	struct copy scratch = { 0 };

	send_alarm(next_turn, ALARM_PLAIN);
	tw__keep(&scratch, MAP_SCRATCH, fresh.scratch_used);
	prepare_pause(next_turn, false);
	coroutine_pause();
	tw__restore_scratch(&scratch, &fresh);
	tw__runtime_heap_free(scratch.bytes);
}

inline struct instant tw__process_deadline(const char *function, tw_time t)
{
	if (SECTION->phase != PHASE_RUN)
		tw_fail("%s may be called only from a run section", function);
	uint64_t key = time_key(t);
	if (key > SECTION->call->at.time && key < TIME_TERM)
		return (struct instant){ key, 0 };
	return tw__arrival_for(function, t);
}

/* A process with timers may not run early, or it could cancel one that has in fact arrived. */
__attribute__((noinline)) static void prepare_wait_until(const char *function, tw_time t)
{
	struct instant deadline = tw__process_deadline(function, t);
	send_alarm(deadline, has_timers() ? ALARM_PLAIN : ALARM_FIRM);
	prepare_wait(deadline, false);
}

__attribute__((always_inline)) inline void tw_wait_until(tw_time t)
{
	prepare_wait_until("tw_wait_until", t);
	wait();
}

__attribute__((always_inline)) inline void tw_hold(tw_time delay)
{
	tw_time end = tw_now() + delay;
	if (!(delay >= 0))
		tw_fail("tw_hold for a delay of %g, which must be 0 or more", delay);
	if (end == tw_now())
		tw__check_delay("tw_hold", delay);
	prepare_wait_until("tw_hold", end);
	wait();
}

__attribute__((noinline)) static void prepare_wait_message(void)
{
	prepare_wait(tw__process_deadline("tw_wait_message", INFINITY), true);
}

__attribute__((always_inline)) inline void tw_wait_message(void)
{
	prepare_wait_message();
	wait_for_message();
}

__attribute__((noinline)) static void prepare_wait_either(tw_time deadline)
{
	struct instant at = tw__process_deadline("tw_wait_either", deadline);
	tw__deadline_set(at);
	prepare_wait(at, true);
}

__attribute__((always_inline)) inline bool tw_wait_either(tw_time deadline)
{
	prepare_wait_either(deadline);
	bool message_came = wait_for_message();
	tw__deadline_set(NEVER);
	return message_came;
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
		self->name = address_of(memcpy(tw__runtime_heap_alloc(size), name, size));
	}
	return at_address(self->name);
}
