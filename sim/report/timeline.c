/* Builds a timeline from the nodes' traces. A node does not record what became of an event, so that
 * is worked out here: an execution was undone if a later rollback of its object, or a later global
 * rollback, went back to its instant or further.
 */
#include "sim/report/timeline.h"

#include <inttypes.h>
#include <stdlib.h>

#include "kernel/core/model.h"

static size_t count_of(const struct timeline *timeline, uint32_t node, enum trace_part part)
{
	return timeline->outcome->traces[node][part].size / trace_record_bytes(part);
}

static void *records_of(const struct timeline *timeline, uint32_t node, enum trace_part part)
{
	return timeline->outcome->traces[node][part].bytes;
}

/* Clocks have no skew on two platforms: host processes read one, and simulated nodes keep step. */
static struct trace_summary summary_of(const struct timeline *timeline, uint32_t node)
{
	struct trace_summary summary = { 0 };
	if (count_of(timeline, node, TRACE_SUMMARY))
		summary = *(const struct trace_summary *)records_of(timeline, node, TRACE_SUMMARY);
	if (timeline->options->platform->one_clock)
		summary.skew = 0;
	return summary;
}

/* The timeline starts with the first event, as the statistics' seconds do. */
static int64_t find_origin(const struct timeline *timeline)
{
	int64_t origin = INT64_MAX;
	for (uint32_t node = 0; node < timeline->node_count; node++) {
		const struct trace_entry *entries = records_of(timeline, node, TRACE_ENTRIES);
		int64_t skew = summary_of(timeline, node).skew;
		if (count_of(timeline, node, TRACE_ENTRIES) &&
		    (int64_t)entries->clock - skew < origin)
			origin = (int64_t)entries->clock - skew;
	}
	return origin;
}

static uint64_t since(uint64_t clock, int64_t origin)
{
	return (int64_t)clock > origin ? clock - (uint64_t)origin : 0;
}

/* A clock may stand still between entries, but a viewer needs slices that do not overlap. */
static void read_items(struct timeline *timeline, uint32_t node, int64_t origin)
{
	struct node_timeline *own = &timeline->nodes[node];
	const struct trace_entry *entries = records_of(timeline, node, TRACE_ENTRIES);
	uint64_t free_from[2] = { 0 };
	own->item_count = count_of(timeline, node, TRACE_ENTRIES);
	own->items = allocate(own->item_count + 1, sizeof *own->items);
	for (size_t i = 0; i < own->item_count; i++) {
		struct timeline_item *item = &own->items[i];
		struct trace_entry *entry = &item->entry;
		*item = (struct timeline_item){ .entry = entries[i], .node = node };
		uint64_t *next = &free_from[is_execution(item)],
			 clock = since(entry->clock, origin);
		entry->clock = clock > *next ? clock : *next;
		if (is_execution(item)) {
			entry->amount += !entry->amount;
			entry->name[NAME_BYTES - 1] = '\0';
		}
		*next = entry->clock + (is_execution(item) ? entry->amount : 2);
		timeline->end = *next > timeline->end ? *next : timeline->end;
	}
}

static void read_node(struct timeline *timeline, uint32_t node, int64_t origin)
{
	struct node_timeline *own = &timeline->nodes[node];
	struct trace_summary summary = summary_of(timeline, node);
	const struct trace_sample *samples = records_of(timeline, node, TRACE_SAMPLES);
	origin += origin == INT64_MAX ? 0 : summary.skew;
	read_items(timeline, node, origin);
	own->sample_count = count_of(timeline, node, TRACE_SAMPLES);
	own->samples = allocate(own->sample_count + 1, sizeof *samples);
	for (size_t i = 0; i < own->sample_count; i++) {
		uint64_t clock = since(samples[i].clock, origin);
		own->samples[i] = samples[i];
		own->samples[i].clock = clock;
		timeline->end = clock > timeline->end ? clock : timeline->end;
	}
	own->links = records_of(timeline, node, TRACE_LINKS);
	own->link_count = count_of(timeline, node, TRACE_LINKS);
	own->full_clock = summary.full_clock ? since(summary.full_clock, origin) + 1 : 0;
	timeline->truncated |= own->full_clock != 0;
	timeline->lost += summary.lost;
}

static int by_object_then_position(const void *left, const void *right)
{
	const struct timeline_item *a = *(struct timeline_item *const *)left,
				   *b = *(struct timeline_item *const *)right;
	int order = order_of(a->entry.object, b->entry.object);
	return order ? order : order_of((uintptr_t)a, (uintptr_t)b);
}

static void mark_rolled_back(struct node_timeline *own)
{
	struct timeline_item **sorted =
		allocate(own->item_count + 1, sizeof(struct timeline_item *));
	struct instant undone_from = NEVER;
	for (size_t i = 0; i < own->item_count; i++)
		sorted[i] = &own->items[i];
	qsort(sorted, own->item_count, sizeof(struct timeline_item *), by_object_then_position);
	for (size_t i = own->item_count; i--;) {
		struct timeline_item *item = sorted[i];
		if (sorted[i + 1] && sorted[i + 1]->entry.object != item->entry.object)
			undone_from = NEVER;
		if (is_rollback(item))
			undone_from = earlier_of(undone_from, item->entry.at);
		else if (!before(item->entry.at, undone_from))
			item->fate = FATE_UNDONE;
	}
	free(sorted);
}

static void mark_fates(struct node_timeline *own, uint64_t full_gvt)
{
	struct instant undone_from = NEVER;
	for (size_t i = own->item_count; i--;) {
		struct timeline_item *item = &own->items[i];
		if (item->entry.kind == TRACE_GLOBAL_ROLLBACK)
			undone_from = earlier_of(undone_from, item->entry.at);
		else if (item->entry.kind == TRACE_PREEMPTED ||
			 !before(item->entry.at, undone_from))
			item->fate = FATE_UNDONE;
		else if (own->full_clock && item->entry.at.time >= full_gvt)
			item->fate = FATE_UNKNOWN;
	}
	mark_rolled_back(own);
}

static int compare_executions(const struct trace_entry *a, const struct trace_entry *b)
{
	if (a->object != b->object)
		return order_of(a->object, b->object);
	if (!same_instant(a->at, b->at))
		return before(a->at, b->at) ? -1 : 1;
	return order_of(a->clock, b->clock);
}

static int by_execution(const void *a, const void *b)
{
	return compare_executions(&(*(struct timeline_item *const *)a)->entry,
				  &(*(struct timeline_item *const *)b)->entry);
}

/* The wanted object's last execution that compare_executions does not put after wanted, or NULL. */
static const struct timeline_item *find_execution(const struct timeline *timeline,
						  struct trace_entry wanted)
{
	size_t low = 0;
	for (size_t high = timeline->execution_count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (compare_executions(&timeline->executions[middle]->entry, &wanted) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low && timeline->executions[low - 1]->entry.object == wanted.object
		       ? timeline->executions[low - 1]
		       : NULL;
}

static const struct timeline_item *find_sender(const struct timeline *timeline,
					       const struct trace_entry *rollback)
{
	const struct timeline_item *execution =
		find_execution(timeline, (struct trace_entry){
						 .object = rollback->cause.from,
						 .at = rollback->cause.sent,
						 .clock = rollback->clock,
					 });
	return execution && same_instant(execution->entry.at, rollback->cause.sent) ? execution
										    : NULL;
}

static void link_rollbacks_to_senders(struct timeline *timeline)
{
	struct buffer executions = { 0 };
	const struct node_timeline *end = timeline->nodes + timeline->node_count;
	for (const struct node_timeline *s = timeline->nodes; s < end; s++)
		for (struct timeline_item *item = s->items; item < s->items + s->item_count; item++)
			if (is_execution(item))
				buffer_add(&executions, &item, sizeof(struct timeline_item *));
	timeline->executions = (void *)executions.bytes;
	timeline->execution_count = executions.size / sizeof(struct timeline_item *);
	if (timeline->execution_count)
		qsort(timeline->executions, timeline->execution_count,
		      sizeof(struct timeline_item *), by_execution);
	for (const struct node_timeline *s = timeline->nodes; s < end; s++)
		for (struct timeline_item *item = s->items; item < s->items + s->item_count; item++)
			if (is_rollback(item))
				item->sender = find_sender(timeline, &item->entry);
}

static int by_sender(const void *left, const void *right)
{
	const struct trace_tally *a = left, *b = right;
	return a->object != b->object ? order_of(a->object, b->object) : !a->name[0] - !b->name[0];
}

static int by_most_undone(const void *left, const void *right)
{
	const struct trace_tally *a = left, *b = right;
	return a->undone != b->undone ? order_of(b->undone, a->undone) : by_sender(a, b);
}

static void add_up_causes(struct timeline *timeline)
{
	struct buffer all = { 0 };
	for (uint32_t node = 0; node < timeline->node_count; node++)
		if (count_of(timeline, node, TRACE_TALLIES))
			buffer_add(&all, records_of(timeline, node, TRACE_TALLIES),
				   timeline->outcome->traces[node][TRACE_TALLIES].size);
	struct trace_tally *tallies = timeline->causes = (void *)all.bytes;
	size_t count = all.size / sizeof *tallies;
	if (!count)
		return;
	qsort(tallies, count, sizeof *tallies, by_sender);
	for (size_t i = 0; i < count;) {
		struct trace_tally sum = tallies[i++];
		for (; i < count && tallies[i].object == sum.object; i++) {
			sum.stragglers += tallies[i].stragglers;
			sum.antimessages += tallies[i].antimessages;
			sum.undone += tallies[i].undone;
		}
		sum.name[NAME_BYTES - 1] = '\0';
		if (sum.undone)
			tallies[timeline->cause_count++] = sum;
	}
	qsort(tallies, timeline->cause_count, sizeof *tallies, by_most_undone);
}

void timeline_build(struct timeline *timeline, const struct options *options,
		    const struct outcome *outcome)
{
	*timeline = (struct timeline){ options, outcome, outcome->node_count,
				       .nodes = allocate(outcome->node_count,
							 sizeof *timeline->nodes) };
	int64_t origin = find_origin(timeline);
	for (uint32_t node = 0; node < timeline->node_count; node++) {
		read_node(timeline, node, origin);
		mark_fates(&timeline->nodes[node], summary_of(timeline, node).full_gvt);
	}
	link_rollbacks_to_senders(timeline);
	add_up_causes(timeline);
}

void timeline_free(struct timeline *timeline)
{
	for (uint32_t node = 0; node < timeline->node_count; node++) {
		free(timeline->nodes[node].items);
		free(timeline->nodes[node].samples);
	}
	free(timeline->nodes);
	free(timeline->executions);
	free(timeline->causes);
}

struct name timeline_object_name(const struct timeline *timeline, uint64_t object,
				 const char *known)
{
	struct name name;
	const struct timeline_item *execution =
		*known ? NULL
		       : find_execution(timeline,
					(struct trace_entry){ .object = object, .at = NEVER });
	known = execution ? execution->entry.name : known;
	if (*known)
		full_name(name.text, known, object);
	else
		snprintf(name.text, sizeof name.text, "(id %#" PRIx64 ")", object);
	return name;
}
