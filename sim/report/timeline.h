/* A traced run, put together from its nodes' records: one clock, the fate of each event, and who
 * caused each rollback. perfetto.c and page.c tell it in two ways.
 */
#pragma once

#include "sim/cli/options.h"
#include "sim/launch/outcome.h"

enum fate {
	FATE_COMMITTED,
	FATE_UNDONE,
	FATE_UNKNOWN /* the record was cut before GVT passed it */
};

struct scene {
	struct trace_entry entry;
	uint32_t node;
	enum fate fate;             /* of a run */
	const struct scene *sender; /* of a rollback's cause, if that run was recorded */
};

/* One node's part. Clocks count from the start of the story. */
struct coroutine {
	struct scene *scenes;
	struct trace_sample *samples;
	const struct trace_link *links;
	size_t scene_count, sample_count, link_count;
	uint64_t cut_clock; /* or 0 */
};

struct story {
	const struct options *options;
	const struct outcome *outcome;
	uint32_t nodes;
	struct coroutine *coroutines;
	struct scene **runs; /* by object, instant and clock */
	size_t run_count;
	struct trace_tally *culprits; /* most events undone first */
	size_t culprit_count;
	uint64_t end;  /* the last clock */
	uint64_t lost; /* rollbacks that are in no tally */
	bool cut;
};

void story_open(struct story *story, const struct options *options, const struct outcome *outcome);
void story_free(struct story *story);

struct name {
	char text[FULL_NAME_BYTES];
};

/* known is the name without an index, or "" to look it up. */
struct name story_name(const struct story *story, uint64_t object, const char *known);

static inline bool is_run(const struct scene *scene)
{
	return scene->entry.kind <= TRACE_PREEMPTED;
}

static inline bool is_rollback(const struct scene *scene)
{
	return scene->entry.kind == TRACE_STRAGGLER || scene->entry.kind == TRACE_ANTIMESSAGE;
}
