/* What every engine has: memory, objects, pending messages and a way to run them. */
#pragma once

#include "kernel/core/batch.h"
#include "kernel/core/output_record.h"
#include "kernel/core/queue.h"

/* What a step returns, if not the time at which to call again. */
#define STEP_AGAIN UINT64_C(0)
#define STEP_FINISHED UINT64_MAX

/* An engine's verdict on the event that is running. */
enum poll_verdict {
	POLL_GO_ON,
	POLL_HOLDS_GVT, /* go on; it is certainly real, so its timeout is running */
	POLL_PREEMPT
};

struct engine {
	uint64_t (*step)(struct node *);
	enum poll_verdict (*poll)(struct node *); /* on each tick of a long event */
	bool saves;                               /* whether events can be undone */
};

struct node {
	const struct engine *engine;
	const struct loaded_model *model;
	const struct settings *settings;
	uint32_t id;
	bool crowded; /* it takes turns with other nodes on a processor, so it must not spin */
	uint64_t now; /* the clock, at the start of this step or a few short batches ago */

	struct table objects;
	struct queue queue;
	struct batch batch;
	struct trap_handlers handlers;
	struct pool pool;

	struct counters counters;
	bool read_until;    /* a committed event has called tw_until; a conservative node does not
			       track it */
	uint64_t asked;     /* bit i: the model has asked for parameter i */
	uint64_t last_time; /* the key of the last committed event's time, or 0 */
	double end_time;    /* of the whole run, once it is over */
	struct output_list printed; /* committed, and not yet passed on */
	struct console *console;    /* on node 0 */
	struct trace *trace;        /* kernel/debug's; NULL unless the run is traced */

	/* The first event to have timed out here */
	struct {
		bool happened;
		struct instant at;
		uint64_t id;
		char name[NAME_BYTES];
	} timeout;

	/* pager_hints.c */
	bool hinting;       /* each new pending message is noted for the pager */
	uint32_t survey_in; /* batches until all of them are noted again */

	/* ending.c */
	uint32_t next_chain; /* of the objects' table: all before it have been freed */
	bool reported;       /* the last closing report has been made */

	struct node_results *results; /* NULL if the model declares no statistic */
	struct saver *saver;          /* kernel/checkpoint's */

	struct vm vm;
	struct homes homes;
};

/* Each engine defines one of these, and kernel/main.c calls it. */
struct node *sequential_start(const struct loaded_model *model);
struct node *conservative_start(const struct loaded_model *model, uint32_t id);
struct node *timewarp_start(const struct loaded_model *model, uint32_t id);

/* node.c: sets up a zeroed node, with its share of the objects and of tw_setup's messages. */
void node_init(struct node *node, const struct engine *engine, const struct loaded_model *model,
	       uint32_t id);
void node_populate(struct node *node); /* that share again, on a node that has been emptied */
/* For the engines that undo nothing: the entry's event has destroyed its object. */
void node_end_life(struct node *node, const struct batch_entry *entry);
struct object *node_add_object(struct node *node, uint64_t id); /* NULL without memory */
/* Gives the entry's messages back to the queue. */
void node_put_back(struct node *node, const struct batch_entry *entry);
/* Makes the output record for one of the entry's reports. Returns NULL without memory. */
struct queued_message *node_record(struct node *node, const struct batch_entry *entry,
				   const struct message *report);
/* The same for an object's statistics, when its life ends in the entry's event. */
struct queued_message *node_final_counts(struct node *node, const struct batch_entry *entry);

/* ending.c */
void node_begin_terms(struct node *node, double end_time);
/* Frees the node a piece at a time, and returns its closing reports; NULL after the last. */
struct queued_message *node_closing_records(struct node *node);

/* failure.c: fills in the cause, address, text and trace, from the trap and the model's memory as
 * the trap left it. A trap without a cause means that the model damaged its own result. */
void failure_describe(struct failure *failure, const struct trap *trap,
		      const struct settings *settings);

/* shortage.c: the model does not fit. */
_Noreturn void node_out_of_memory(struct node *node);

/* For an allocation that the node cannot do without. */
static inline void *node_needs(struct node *node, void *memory)
{
	if (!memory)
		node_out_of_memory(node);
	return memory;
}

/* alarm.c. Whether the message is an alarm that can no longer matter to its object as that now
 * stands: the object has been destroyed, or has withdrawn it. */
bool alarm_is_dead(const struct node *node, const struct message *message);

/* Frees the dead alarms that were sent before this instant. Nothing from before it may ever be
 * undone, and each object's packed state must be one that will never be undone either. */
void alarms_sweep(struct node *node, struct instant committed);

/* Sweeping only when the queue has doubled costs a constant time for each message. */
static inline bool alarms_need_sweep(const struct node *node)
{
	return node->queue.count > node->queue.sweep_above;
}

/* pager_hints.c: tells the pager what the pending events will need. */
void pager_hints_update(struct node *node);
void pager_hints_note(struct node *node, const struct queued_message *queued);

/* Makes a message pending. */
static inline void node_push(struct node *node, struct queued_message *queued)
{
	if (node->hinting)
		pager_hints_note(node, queued);
	queue_push(&node->queue, queued);
}

/* Gives the pager its turn, between batches. */
static inline void node_tend_pages(struct node *node)
{
	if (__builtin_expect(node->hinting || vm_pressed(&node->vm), 0))
		pager_hints_update(node);
}

/* Finds the object's record, or makes one. NULL without memory. */
static inline struct object *node_object(struct node *node, uint64_t id)
{
	struct object *object = object_find(&node->objects, id);
	return object ? object : node_add_object(node, id);
}

/* Copies a message from an event call's result, and says who sent it and when. NULL without memory.
 */
static inline struct queued_message *node_accept(struct node *node, const struct event_call *call,
						 const struct message *message)
{
	uint32_t bytes = whole_chunks(message->size);
	struct queued_message *queued = pool_allocate(&node->pool, sizeof *queued + bytes);
	if (!queued)
		return NULL;
	struct message *copy = &queued->message;
	*(chunk *)&copy->at = *(const chunk *)&message->at;
	*(chunk *)&copy->sent = *(const chunk *)&call->at;
	*(chunk *)&copy->selector = *(const chunk *)&message->selector;
	copy->to = message->to;
	copy->from = call->object;
	copy->serial = 0;
	if (bytes)
		copy_chunks(copy + 1, message + 1, bytes);
	return queued;
}

/* Gives the object the packed state of a result with RESULT_KEEPS, which needs the old one. */
__attribute__((always_inline)) static inline void
node_join_packed(struct node *node, struct object *object, const struct result *result)
{
	uint32_t size = result_whole_size(result);
	struct packed_head *joined = node_needs(node, pool_allocate(&node->pool, size));
	result_join(result, joined, object->packed);
	pool_free(&node->pool, object->packed, object->packed_size);
	object->packed = joined;
	object->packed_size = (uint16_t)size;
}

/* The same for any other result. The old block is used again, or freed first. */
__attribute__((always_inline)) static inline void
node_copy_packed(struct node *node, struct object *object, const struct result *result)
{
	uint32_t size = result->packed_size;
	if (size != object->packed_size) {
		if (object->packed)
			pool_free(&node->pool, object->packed, object->packed_size);
		object->packed = NULL; /* the report of a shortage may look at it */
		object->packed = node_needs(node, pool_allocate(&node->pool, size));
		object->packed_size = (uint16_t)size;
	}
	copy_many_chunks(object->packed, result_packed(result), size);
}

/* For the engines that undo nothing: gives the object its new packed state, and frees the inputs.
 */
__attribute__((always_inline)) static inline void
node_keep_result(struct node *node, const struct batch_entry *entry, const struct result *result)
{
	entry->object->state = OBJECT_IDLE;
	if (__builtin_expect(!result->packed_size, 0))
		node_end_life(node, entry);
	else if (result->flags & RESULT_KEEPS)
		node_join_packed(node, entry->object, result);
	else
		node_copy_packed(node, entry->object, result);
	queued_free_all(&node->pool, entry->inputs);
}

static inline bool same_event(const struct queued_message *a, const struct queued_message *b)
{
	return __builtin_expect(a->message.to == b->message.to, 0) &&
	       same_instant(a->message.at, b->message.at);
}

/* Removes the messages of the first pending event, which must exist. */
static inline struct queued_message *node_take_event(struct node *node)
{
	struct queued_message *inputs = NULL, *first = queue_first(&node->queue);
	do {
		queue_pop(&node->queue);
		first->next = inputs;
		inputs = first;
		first = queue_first(&node->queue);
	} while (first && same_event(first, inputs));
	return inputs;
}
