/* A process's known queue: a list in its runtime heap, ordered by instant, sender and order of
 * sending. A message that is taken keeps its links, so a walk can go on from it.
 */
#include <string.h>

#include "lib/heap/heap.h"
#include "lib/process/process.h"

enum known_state {
	QUEUED = 0x4b4e5751, /* an unlikely value, so that a stray pointer is noticed */
	TAKEN
};

/* The message's bytes follow, with its names if it has any. */
struct known {
	_Alignas(16) tw_message message;
	tw_time arrival;
	struct known *next, *previous, *taken_before;
	enum known_state state;
	bool named;
};

static int compare(const void *left, const void *right)
{
	const struct message *a = *(const struct message *const *)left;
	const struct message *b = *(const struct message *const *)right;
	ORDER_BY(a->from, b->from);
	ORDER_BY(a->sent.time, b->sent.time);
	ORDER_BY(a->sent.order, b->sent.order);
	ORDER_BY(a->order, b->order);
	return 0;
}

static void append(struct process *self, const struct message *message)
{
	struct known *known = tw__runtime_heap_alloc(sizeof *known + message->size);
	known->message = public_view(message);
	known->message.data = memcpy(known + 1, message_data(message), message->size);
	known->arrival = tw_now();
	known->state = QUEUED;
	known->named = message_names(message) != NULL;
	known->previous = self->last;
	*(self->last ? &self->last->next : &self->first) = known;
	self->last = known;
}

void tw__known_add(const struct event_call *call)
{
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++)
		if (is_message(*message))
			append(my_process(), *message);
}

void tw__known_release(void)
{
	struct process *self = my_process();
	for (struct known *known; (known = self->taken);) {
		self->taken = known->taken_before;
		known->state = 0;
		tw__runtime_heap_free(known);
	}
}

static void take(struct process *self, struct known *known)
{
	*(known->previous ? &known->previous->next : &self->first) = known->next;
	*(known->next ? &known->next->previous : &self->last) = known->previous;
	known->state = TAKEN;
	known->taken_before = self->taken;
	self->taken = known;
}

void tw__known_clear(void)
{
	struct process *self = my_process();
	while (self->last)
		take(self, self->last);
	tw__known_release();
}

static const char *sender_name(const struct known *known, tw_id id)
{
	const char *names = (const char *)known->message.data + known->message.size;
	const char *from = names + offsetof(struct names, from);
	return known->named && known->message.from == id && from[0] ? from : NULL;
}

const char *tw__known_sender(tw_id id)
{
	const char *name = NULL;
	if (!(SECTION->head.flags & PACKED_PROCESS) || SECTION->phase == PHASE_QUERY)
		return NULL;
	for (const struct known *k = my_process()->taken; k && !name; k = k->taken_before)
		name = sender_name(k, id);
	for (const struct known *k = my_process()->first; k && !name; k = k->next)
		name = sender_name(k, id);
	return name;
}

/* A query section sees the object as it was, and no earlier queue is kept. */
static struct process *checked_process(const char *function)
{
	if (!(SECTION->head.flags & PACKED_PROCESS))
		tw_fail("%s may be called only by a process", function);
	if (SECTION->phase == PHASE_QUERY)
		tw_fail("%s may not be called from a query section", function);
	return my_process();
}

static struct known *known_of(const char *function, const tw_message *message)
{
	struct known *known = (struct known *)message;
	uintptr_t address = (uintptr_t)message;
	checked_process(function);
	if (!message)
		tw_fail("%s of a null pointer", function);
	if ((!MAP_HOLDS(MAP_RUNTIME_HEAP, address) &&
	     address - MAP_SMALL_RUNTIME_HEAP >= SMALL_HEAP_MAX) ||
	    address % sizeof(chunk) || (known->state != QUEUED && known->state != TAKEN))
		tw_fail("%s of a message that is not in the known queue", function);
	return known;
}

/* Hands a message to the model, and records its arrival for the lookahead check. NULL stays NULL.
 */
static const tw_message *note_read(const struct known *known)
{
	if (!known)
		return NULL;
	if (known->arrival > my_process()->latest_read)
		my_process()->latest_read = known->arrival;
	return &known->message;
}

/* A process that runs early may lack the end of its queue, so this waits for it. Messages that were
 * taken from the old end are then linked to the new ones, as they would be in any other run. */
static void await_end_of_queue(struct process *self)
{
	const struct known *last = self->last;
	if (!self->early || SECTION->phase != PHASE_RUN)
		return;
	tw__process_catch_up();
	for (struct known *taken = self->taken; taken; taken = taken->taken_before)
		if (!taken->next)
			taken->next = last ? last->next : self->first;
}

static const struct known *oldest(struct process *self)
{
	if (!self->first)
		await_end_of_queue(self);
	return self->first;
}

static const struct known *following(const struct known *known)
{
	do
		known = known->next;
	while (known && known->state == TAKEN);
	return known;
}

bool tw_empty(void)
{
	return !oldest(checked_process("tw_empty"));
}

const tw_message *tw_first(void)
{
	return note_read(oldest(checked_process("tw_first")));
}

const tw_message *tw_last(void)
{
	await_end_of_queue(checked_process("tw_last"));
	return note_read(my_process()->last);
}

const tw_message *tw_next(const tw_message *message)
{
	const struct known *known = known_of("tw_next", message);
	if (!following(known))
		await_end_of_queue(my_process());
	return note_read(following(known));
}

const tw_message *tw_previous(const tw_message *message)
{
	const struct known *known = known_of("tw_previous", message)->previous;
	while (known && known->state == TAKEN)
		known = known->previous;
	return note_read(known);
}

void tw_take(const tw_message *message)
{
	struct known *known = known_of("tw_take", message);
	if (known->state == TAKEN)
		tw_fail("tw_take of a message that is already taken");
	take(my_process(), known);
}
