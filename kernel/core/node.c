/* A node's start, and the pieces of running an event that every engine shares. */
#include "kernel/core/node.h"

#include "kernel/base/assert.h"
#include "kernel/core/hooks.h"

#define CACHED_OBJECTS 4096U /* about as many as stay in a processor's cache */
#define WARMED_MAX 64U       /* objects brought into the cache at a time */

static void add_objects(struct node *node, const struct topology_entry *entry)
{
	for (uint64_t id = entry->id; id - entry->id < entry->count; id++) {
		if (home_of(&node->homes, id) != node->id)
			continue;
		struct queued_message *init =
			node_needs(node, queued_blank(&node->pool, MESSAGE_INIT, 0));
		init->message.at = init_instant(entry, id);
		init->message.to = id;
		queue_push(&node->queue, init);
	}
}

static void add_setup_message(struct node *node, const struct message *message)
{
	if (message->kind == MESSAGE_REPORT || home_of(&node->homes, message->to) != node->id)
		return;
	queue_push(&node->queue,
		   node_needs(node, node_accept(node, &(struct event_call){ 0 }, message)));
}

void node_populate(struct node *node)
{
	const struct loaded_model *model = node->model;
	const struct topology_entry *entries = at_address(model->topology.entries);
	for (uint32_t i = 0; i < model->topology.entry_count; i++)
		add_objects(node, &entries[i]);
	for (const struct message *message = model->messages; message < model->messages_end;
	     message = message_after(message))
		add_setup_message(node, message);
}

void node_init(struct node *node, const struct engine *engine, const struct loaded_model *model,
	       uint32_t id)
{
	size_t memory = (size_t)model->settings.memory;

	costly_asserts |= model->settings.chaos != 0;
	node->engine = engine;
	node->model = node->homes.model = model;
	node->settings = &model->settings;
	node->id = id;
	node->asked = model->asked;
	node->console = id == 0 ? port_reserve(sizeof *node->console) : NULL;
	/* After the pool, the buckets would share entries of an emulator's TLB with its start. */
	queue_init(&node->queue, memory);
	pool_init(&node->pool, port_reserve(memory), memory);
	vm_init(&node->vm, &node->pool, node->settings, &node->counters);
	batch_init(node);
	table_init(&node->objects);
	if (model->hooks)
		model->hooks->node_created(node);

	if (id == 0) {
		node->last_time = model->start.last_time;
		node->counters.events = model->start.events;
		node->counters.messages = model->start.messages;
		node->asked |= model->start.asked;
	}
	if (!model->settings.resume) /* or resume_take brings the rest */
		node_populate(node);
}

/* Finding an object's packed state takes three cache misses in a row. Those of the next few
 * messages can overlap. The loads are real, since an emulator ignores prefetching. */
static void warm_receivers(struct queue *queue)
{
	const struct table *table = &container_of(queue, struct node, queue)->objects;
	const struct object *objects[WARMED_MAX];
	const struct packed_head *states[WARMED_MAX];
	uint32_t count = 0;
	for (const struct queued_message *m = queue->front; m && count < WARMED_MAX; m = m->next)
		objects[count++] = table_chain(table, id_hash(m->message.to));
	for (uint32_t i = 0; i < count; i++)
		states[i] = objects[i] ? objects[i]->packed : NULL;
	for (uint32_t i = 0; i < count; i++) {
		if (states[i]) {
			(void)*(const volatile uint16_t *)&states[i]->type;
			__builtin_prefetch(states[i] + 1);
			__builtin_prefetch(&objects[i]->last_at);
		}
	}
}

struct object *node_add_object(struct node *node, uint64_t id)
{
	node->queue.on_refill = node->objects.count > CACHED_OBJECTS ? warm_receivers : NULL;
	return object_create(&node->objects, &node->pool, id);
}

inline void node_put_back(struct node *node, const struct batch_entry *entry)
{
	entry->object->state = OBJECT_IDLE;
	queue_push_all(&node->queue, entry->inputs);
	if (entry->held_sends)
		queue_push(&node->queue, entry->held_sends);
}

static struct queued_message *entry_record(struct node *node, const struct batch_entry *entry,
					   enum report_kind kind, const void *bytes, uint32_t size)
{
	return output_record_create(&node->pool, first_turn(node->model, entry->call->at),
				    object_name(node->model, entry->object, entry->inputs),
				    entry->object->id, kind, bytes, size);
}

struct queued_message *node_record(struct node *node, const struct batch_entry *entry,
				   const struct message *report)
{
	if (report->selector == REPORT_RECORDS) /* they are never sorted, so they need no name */
		return output_record_create(&node->pool, first_turn(node->model, entry->call->at),
					    "", entry->object->id, REPORT_RECORDS, report + 1,
					    report->size);
	return entry_record(node, entry, (enum report_kind)report->selector, report + 1,
			    report->size);
}

struct queued_message *node_final_counts(struct node *node, const struct batch_entry *entry)
{
	const struct object *object = entry->object;
	struct object_report report = { .events = object->events, .messages = object->messages };
	full_name(report.name, object_name(node->model, object, entry->inputs), object->id);
	return entry_record(node, entry, REPORT_OBJECT, &report, sizeof report);
}

void node_end_life(struct node *node, const struct batch_entry *entry)
{
	if (node->settings->object_stats && entry->object->events)
		output_append(&node->printed, node_needs(node, node_final_counts(node, entry)));
	object_destroy(&node->objects, &node->vm, entry->object);
}
