/* The resource itself: an event object that grants requests in order of priority and arrival, and
 * refuses those whose deadlines come first. It is written much as a model would write it.
 */
#include "lib/resource/resource.h"

#include <stdio.h>
#include <stdlib.h>

#include "lib/timer/timer.h"

#define TYPE_NAME "tw_resource"

struct waiter {
	struct tree_node in_queue, by_deadline;
	struct instant arrival, deadline;
	tw_id process;
	int32_t priority;
	uint32_t amount;
};

struct resource {
	const struct resource_group *group;
	uint32_t busy, waiting;  /* the amount that is held, and the length of the queue */
	struct tree queue;       /* every waiter */
	struct tree by_deadline; /* the waiters that may give up */
};

const struct resource_hooks *tw__resource_hooks;
static struct tree groups;

static int group_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct resource_group *a = TREE_RECORD(left, struct resource_group, node);
	const struct resource_group *b = TREE_RECORD(right, struct resource_group, node);
	ORDER_BY(a->first, b->first);
	return 0;
}

const struct resource_group *tw__resource_group(tw_id id)
{
	const struct topology_entry *entry = topology_object(&tw__topology, id);
	if (!entry)
		return NULL;
	struct resource_group key = { .first = entry->id };
	return TREE_RECORD(tw__tree_find(&groups, &key.node, group_order), struct resource_group,
			   node);
}

static int queue_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct waiter *a = TREE_RECORD(left, struct waiter, in_queue);
	const struct waiter *b = TREE_RECORD(right, struct waiter, in_queue);
	ORDER_BY(a->priority, b->priority);
	ORDER_BY(a->arrival.time, b->arrival.time);
	ORDER_BY(a->arrival.order, b->arrival.order);
	ORDER_BY(a->process, b->process);
	return 0;
}

static int deadline_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct waiter *a = TREE_RECORD(left, struct waiter, by_deadline);
	const struct waiter *b = TREE_RECORD(right, struct waiter, by_deadline);
	ORDER_BY(a->deadline.time, b->deadline.time);
	ORDER_BY(a->deadline.order, b->deadline.order);
	return queue_order(&a->in_queue, &b->in_queue);
}

static struct waiter *first_in_queue(const struct resource *self)
{
	return TREE_RECORD(tw__tree_first(&self->queue), struct waiter, in_queue);
}

static struct waiter *first_to_give_up(const struct resource *self)
{
	return TREE_RECORD(tw__tree_first(&self->by_deadline), struct waiter, by_deadline);
}

static void enqueue(struct resource *self, const struct waiter *request)
{
	struct waiter *waiter = malloc(sizeof *waiter);
	*waiter = *request;
	tw__tree_insert(&self->queue, &waiter->in_queue, queue_order);
	if (!is_never(waiter->deadline))
		tw__tree_insert(&self->by_deadline, &waiter->by_deadline, deadline_order);
	self->waiting++;
}

static void dequeue(struct resource *self, struct waiter *waiter)
{
	tw__tree_remove(&self->queue, &waiter->in_queue, queue_order);
	if (!is_never(waiter->deadline))
		tw__tree_remove(&self->by_deadline, &waiter->by_deadline, deadline_order);
	self->waiting--;
	free(waiter);
}

static void answer(struct resource *self, struct waiter *waiter, enum resource_answer outcome)
{
	*(uint32_t *)tw__message(waiter->process, tw__next_step(), MESSAGE_ANSWER, outcome,
				 sizeof(uint32_t)) = waiter->amount;
	if (outcome == ANSWER_GRANTED) {
		self->busy += waiter->amount;
		tw_record(self->group->wait, tw_now() - key_time(waiter->arrival.time));
	} else {
		tw_record(self->group->gave_up, 1);
	}
	dequeue(self, waiter);
}

static void receive(struct resource *self, const struct message *message)
{
	const struct request *request = message_data(message);
	if (message->kind == MESSAGE_ALARM)
		return;
	if (message->size != sizeof *request || message->selector < RESOURCE_RELEASE ||
	    message->selector > RESOURCE_REQUEST)
		tw_fail("a resource takes no messages: use tw_acquire and tw_release");

	struct waiter waiter = { .arrival = request->arrival,
				 .deadline = request->deadline,
				 .process = message->from,
				 .priority = request->priority,
				 .amount = request->amount };
	if (message->selector == RESOURCE_RELEASE) {
		self->busy -= request->amount;
	} else if (message->selector == RESOURCE_REQUEST) {
		enqueue(self, &waiter);
	} else {
		struct tree_node *node = tw__tree_find(&self->queue, &waiter.in_queue, queue_order);
		if (node)
			dequeue(self, TREE_RECORD(node, struct waiter, in_queue));
	}
}

/* A waiter that fits is granted even at its deadline. One that gives up may let others through. */
static void serve_queue(struct resource *self)
{
	for (struct waiter *first; (first = first_in_queue(self));) {
		struct waiter *impatient = first_to_give_up(self);
		if (first->amount <= self->group->capacity - self->busy)
			answer(self, first, ANSWER_GRANTED);
		else if (impatient && !before(SECTION->call->at, impatient->deadline))
			answer(self, impatient, ANSWER_GAVE_UP);
		else
			break;
	}
}

/* An instant's messages come in no given order. The queue sorts the requests, and withdrawals go
 * last, as one may come together with its request. */
static void resource_event(void *state)
{
	struct resource *self = state;
	const struct event_call *call = SECTION->call;
	uint32_t was_busy = self->busy, was_waiting = self->waiting;

	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		if (each->selector != RESOURCE_WITHDRAW)
			receive(self, each);
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		if (each->selector == RESOURCE_WITHDRAW)
			receive(self, each);
	serve_queue(self);

	const struct waiter *impatient = first_to_give_up(self);
	tw__deadline_set(impatient ? impatient->deadline : NEVER);
	if (self->busy != was_busy)
		tw_record(self->group->busy, (double)self->busy - was_busy);
	if (self->waiting != was_waiting)
		tw_record(self->group->queue, (double)self->waiting - was_waiting);
}

static void resource_init(void *state)
{
	struct resource *self = state;
	self->group = tw__resource_group(tw_me());
	if (!self->group)
		tw_fail("an object of type " TYPE_NAME " must come from tw_add_resource");
}

/* Unlike a type from TW_TYPE, this is linked only if the model can reach prepare(). */
static const struct tw_type resource_type
	__attribute__((section("tw_types"), aligned(sizeof(void *)))) = {
		.tw_type_name = TYPE_NAME,
		.tw_state_size = sizeof(struct resource),
		.init = resource_init,
		.event = resource_event,
	};

static void prepare(const char *function)
{
	if (SECTION->phase != PHASE_SETUP)
		tw_fail("%s may be called only from tw_setup", function);
	__asm__ volatile("" : : "r"(&resource_type));
	tw__resource_hooks = &tw__holder_hooks;
	tw__topology.flags |= TOPOLOGY_RELAYS;
}

static tw_stat declare(tw_stat (*kind)(const char *), const char *name, const char *suffix)
{
	char text[2 * FULL_NAME_BYTES];
	snprintf(text, sizeof text, "%s.%s", name, suffix);
	return kind(text);
}

static void add_group(const char *name, tw_id first, uint32_t capacity)
{
	struct resource_group *group = malloc(sizeof *group);
	group->first = first;
	group->capacity = capacity;
	group->busy = declare(tw_level, name, "busy");
	group->queue = declare(tw_level, name, "queue");
	group->wait = declare(tw_tally, name, "wait");
	group->gave_up = declare(tw_counter, name, "gave_up");
	tw__tree_insert(&groups, &group->node, group_order);
}

tw_id tw_add_resource(const char *name, uint32_t capacity)
{
	prepare("tw_add_resource");
	tw_id id = tw_add(name, TYPE_NAME);
	add_group(name, id, capacity);
	return id;
}

tw_id tw_add_resources(const char *name, uint32_t count, uint32_t capacity)
{
	prepare("tw_add_resources");
	tw_id group = tw_add_group(name, TYPE_NAME, count);
	add_group(name, member_id(group, 0), capacity);
	return group;
}
