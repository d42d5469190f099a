/* The end of a run on one node: the term sections, the statistics, and the proof that nothing has
 * leaked.
 */
#include <string.h>

#include "kernel/abi/alarm.h"
#include "kernel/core/hooks.h"
#include "kernel/core/node.h"

static bool count_pending(void *context, struct queued_message *queued)
{
	struct node *node = context;
	node->counters.pending += !alarm_is_dead(node, &queued->message);
	return false;
}

static bool named_before(const struct node *node, const struct object *a, const struct object *b)
{
	int order = strncmp(object_name(node->model, a, NULL), object_name(node->model, b, NULL),
			    NAME_BYTES);
	return order ? order < 0 : a->id < b->id;
}

/* The names go to node 0 as output does, and so arrive in order whatever the node count. */
static void report_waiter(struct node *node, const struct object *object)
{
	const char *base = object_name(node->model, object, NULL);
	char name[FULL_NAME_BYTES] = "";
	full_name(name, base, object->id);
	struct queued_message *record =
		output_record_create(&node->pool, (struct instant){ TIME_TERM, 0 }, base,
				     object->id, REPORT_WAITING, name, sizeof name);
	output_append(&node->printed, node_needs(node, record));
}

/* Counts the messages that never arrived, and the processes that never returned. */
static void count_leftovers(struct node *node)
{
	const struct object *first[WAITERS_NAMED + 1] = { 0 }; /* in order of name */
	queue_sift(&node->queue, count_pending, node);
	TABLE_EACH(&node->objects, struct object, object) {
		if (!object->packed || !(object->packed->flags & PACKED_WAITING))
			continue;
		node->counters.waiting++;
		uint32_t i = WAITERS_NAMED;
		for (; i && (!first[i - 1] || named_before(node, object, first[i - 1])); i--)
			first[i] = first[i - 1];
		first[i] = object;
	}
	for (uint32_t i = 0; i < WAITERS_NAMED && first[i]; i++)
		report_waiter(node, first[i]);
}

void node_begin_terms(struct node *node, double end_time)
{
	node->end_time = end_time;
	count_leftovers(node);
	queue_clear(&node->queue, &node->pool);
	TABLE_EACH(&node->objects, struct object, object) {
		if (!object->packed)
			continue;
		struct queued_message *term =
			node_needs(node, queued_blank(&node->pool, MESSAGE_TERM, sizeof end_time));
		term->message.at = term_instant(node->model, object_name(node->model, object, NULL),
						object->id);
		term->message.to = object->id;
		memcpy(term + 1, &end_time, sizeof end_time);
		queue_push(&node->queue, term);
	}
	node->survey_in = 0;
}

static struct queued_message *closing_record(struct node *node, enum report_kind kind,
					     const void *bytes, uint32_t size)
{
	return node_needs(node, output_record_create(&node->pool, NEVER, "", 0, kind, bytes, size));
}

/* Frees an object, and returns its statistics if they are wanted. */
static struct queued_message *retire(struct node *node, struct object *object)
{
	struct object_report report = { .events = object->events, .messages = object->messages };
	bool alive = object->packed, wanted = alive && node->settings->object_stats;
	if (wanted)
		full_name(report.name, object_name(node->model, object, NULL), object->id);
	node->counters.objects += alive;
	object_destroy(&node->objects, &node->vm, object);
	return wanted ? closing_record(node, REPORT_OBJECT, &report, sizeof report) : NULL;
}

static struct queued_message *node_report(struct node *node)
{
	table_drain(&node->objects, &node->pool);
	vm_finish_transfers(&node->vm);
	if (node->pool.used || node->vm.blocks_used || node->vm.resident)
		panic("%lu bytes of memory and %lu disk blocks leaked",
		      (unsigned long)node->pool.used, (unsigned long)node->vm.blocks_used);
	node->counters.peak_memory = pool_touched(&node->pool);
	struct node_report report = { node->id, 0, node->asked, node->counters };
	node->reported = true;
	return closing_record(node, REPORT_NODE, &report, sizeof report);
}

struct queued_message *node_closing_records(struct node *node)
{
	if (node->reported)
		return NULL;
	queue_clear(&node->queue, &node->pool);
	queued_free_all(&node->pool, node->printed.first);
	node->printed.first = NULL;
	while (node->next_chain <= node->objects.mask) {
		struct object *object = table_chain(&node->objects, node->next_chain);
		struct queued_message *record = object ? retire(node, object) : NULL;
		if (record)
			return record;
		node->next_chain += !object;
	}
	uint32_t size;
	const void *trace = node->trace ? node->model->hooks->next_trace_report(node, &size) : NULL;
	return trace ? closing_record(node, REPORT_TRACE, trace, size) : node_report(node);
}
