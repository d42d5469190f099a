/* A process's known queue: a list in its runtime heap, ordered by instant, sender and order of
 * sending. A message that is taken keeps its links, so a walk can go on from it.
 */
#include <string.h>

#include "lib/heap/heap.h"
#include "lib/process/process.h"

enum standing {
	QUEUED = 0x4b4e5751, /* neither is likely behind a pointer to anything else */
	TAKEN
};

/* The message's bytes follow, with its names if it has any. */
struct known {
	_Alignas(16) tw_message message;
	tw_time arrival;
	struct known *next, *previous, *taken_before;
	enum standing standing;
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
	known->standing = QUEUED;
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
		known->standing = 0;
		tw__runtime_heap_free(known);
	}
}

static void take(struct process *self, struct known *known)
{
	*(known->previous ? &known->previous->next : &self->first) = known->next;
	*(known->next ? &known->next->previous : &self->last) = known->previous;
	known->standing = TAKEN;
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
static struct process *reader(const char *function)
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
	reader(function);
	if (!message)
		tw_fail("%s of a null pointer", function);
	if ((!MAP_HOLDS(MAP_RUNTIME_HEAP, address) &&
	     address - MAP_SMALL_RUNTIME_HEAP >= SMALL_HEAP_MAX) ||
	    address % sizeof(chunk) || (known->standing != QUEUED && known->standing != TAKEN))
		tw_fail("%s of a message that is not in the known queue", function);
	return known;
}

/* Every message that the process is shown comes here, and NULL for either end of the queue. */
static const tw_message *look(const struct known *known)
{
	if (!known)
		return NULL;
	if (known->arrival > my_process()->latest_read)
		my_process()->latest_read = known->arrival;
	return &known->message;
}

/* Makes sure that the queue ends where it seems to. What was taken from its end leads on to what
 * comes, as it would have done had that been there. */
static void learn_end(struct process *self)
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
		learn_end(self);
	return self->first;
}

static const struct known *following(const struct known *known)
{
	do
		known = known->next;
	while (known && known->standing == TAKEN);
	return known;
}

bool tw_empty(void)
{
	return !oldest(reader("tw_empty"));
}

const tw_message *tw_first(void)
{
	return look(oldest(reader("tw_first")));
}

const tw_message *tw_last(void)
{
	learn_end(reader("tw_last"));
	return look(my_process()->last);
}

const tw_message *tw_next(const tw_message *message)
{
	const struct known *known = known_of("tw_next", message);
	if (!following(known))
		learn_end(my_process());
	return look(following(known));
}

const tw_message *tw_previous(const tw_message *message)
{
	const struct known *known = known_of("tw_previous", message)->previous;
	while (known && known->standing == TAKEN)
		known = known->previous;
	return look(known);
}

void tw_take(const tw_message *message)
{
	struct known *known = known_of("tw_take", message);
	if (known->standing == TAKEN)
		tw_fail("tw_take of a message that is already taken");
	take(my_process(), known);
}
