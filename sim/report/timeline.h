/* A traced run, put together from its nodes' records: one clock, the fate of each event, and who
 * caused each rollback. perfetto.c and page.c write it out in two formats.
 */
#pragma once

#include "sim/run/options.h"
#include "sim/run/outcome.h"

enum fate {
	FATE_COMMITTED,
	FATE_UNDONE,
	FATE_UNKNOWN /* the trace filled up before GVT passed the event */
};

/* One trace entry: an execution of an event or section, a rollback, or a new GVT. */
struct timeline_item {
	struct trace_entry entry;
	uint32_t node;
	enum fate fate;                     /* if the item is an execution */
	const struct timeline_item *sender; /* the execution that caused this rollback, or NULL */
};

/* One node's part of a timeline. Clocks count from the start of the timeline. */
struct node_timeline {
	struct timeline_item *items;
	struct trace_sample *samples;
	const struct trace_link *links;
	size_t item_count, sample_count, link_count;
	uint64_t full_clock; /* when the node's trace filled up, or 0 if it did not */
};

struct timeline {
	const struct options *options;
	const struct outcome *outcome;
	uint32_t node_count;
	struct node_timeline *nodes;
	struct timeline_item **executions; /* sorted by object, instant and clock */
	size_t execution_count;
	struct trace_tally *causes; /* senders that caused rollbacks, most undone first */
	size_t cause_count;
	uint64_t end;   /* the latest clock of any item or sample */
	uint64_t lost;  /* rollbacks that are missing from causes */
	bool truncated; /* some node's trace filled up */
};

void timeline_build(struct timeline *timeline, const struct options *options,
		    const struct outcome *outcome);
void timeline_free(struct timeline *timeline);

struct name {
	char text[FULL_NAME_BYTES];
};

/* An object's full name. known is its name without a member's index, or "" to look that up. */
struct name timeline_object_name(const struct timeline *timeline, uint64_t object,
				 const char *known);

static inline bool is_execution(const struct timeline_item *item)
{
	return item->entry.kind <= TRACE_PREEMPTED;
}

static inline bool is_rollback(const struct timeline_item *item)
{
	return item->entry.kind == TRACE_STRAGGLER || item->entry.kind == TRACE_ANTIMESSAGE;
}
