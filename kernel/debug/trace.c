/* The flight recorder keeps three records, each bounded in its own way. Entries stop when their
 * buffer is full. Samples are merged in pairs when theirs is. Tallies push out the smallest of
 * their neighbours. */
#include "kernel/debug/trace.h"

#include <string.h>

#include "kernel/base/minmax.h"
#include "kernel/core/node.h"
#include "net/route.h"

#define SAMPLES_MAX 1024U
#define TALLIES_MAX 4096U
#define TALLY_PROBES 8U
#define LINKS_MAX 256U

struct trace {
	struct trace_entry *entries;
	uint32_t counts[TRACE_PARTS];
	uint32_t sample_limit;
	uint64_t interval;       /* nanoseconds between samples */
	struct trace_sample now; /* the sample that is being gathered */
	struct trace_summary summary;
	const struct router *router;

	bool closed;       /* the run is over, and the reports have begun */
	uint32_t reported; /* how many records of the part in the report's head have gone */
	struct {
		struct trace_head head;
		char records[REPORT_MAX - sizeof(struct trace_head)];
	} report;

	struct trace_link links[LINKS_MAX];
	struct trace_sample samples[SAMPLES_MAX];
	struct trace_tally tallies[TALLIES_MAX];
};

void trace_start(struct node *node)
{
	struct trace *trace = node->trace = port_reserve(sizeof *trace);
	trace->entries = port_reserve(node->settings->trace * sizeof *trace->entries);
	trace->sample_limit = node->settings->nodes > 64 ? SAMPLES_MAX / 16 : SAMPLES_MAX;
	trace->now.lowest = UINT64_MAX;
	trace->summary.skew = INT64_MAX;
}

void trace_watch_links(struct node *node, const struct router *router)
{
	node->trace->router = router;
}

static void halve_samples(struct trace *trace)
{
	struct trace_sample *samples = trace->samples;
	uint32_t count = trace->counts[TRACE_SAMPLES] /= 2;
	trace->interval = (samples[2 * count - 1].clock - samples[0].clock) / count;
	for (uint32_t i = 0; i < count; i++) {
		struct trace_sample first = samples[2 * i];
		samples[i] = samples[2 * i + 1];
		samples[i].highest = larger(first.highest, samples[i].highest);
		samples[i].lowest = smaller(first.lowest, samples[i].lowest);
		samples[i].memory = larger(first.memory, samples[i].memory);
	}
}

static void sample(struct node *node, uint64_t clock)
{
	struct trace *trace = node->trace;
	struct trace_sample *now = &trace->now;
	now->memory = larger(now->memory, node->pool.used);
	if (clock - now->clock < trace->interval)
		return;
	if (trace->counts[TRACE_SAMPLES] == trace->sample_limit)
		halve_samples(trace);
	now->clock = clock;
	now->gvt = node->settings->sync == SYNC_SEQUENTIAL ? node->last_time : now->gvt;
	now->events = node->counters.events;
	now->rolled_back = node->counters.rolled_back;
	now->page_ins = node->counters.page_ins;
	now->page_outs = node->counters.page_outs;
	trace->samples[trace->counts[TRACE_SAMPLES]++] = *now;
	*now = (struct trace_sample){ clock, now->gvt, .lowest = UINT64_MAX };
}

/* Returns NULL once the buffer is full. */
static struct trace_entry *add_entry(struct node *node, enum trace_kind kind, uint64_t clock,
				     struct instant at)
{
	struct trace *trace = node->trace;
	if (trace->counts[TRACE_ENTRIES] < node->settings->trace) {
		struct trace_entry *record = &trace->entries[trace->counts[TRACE_ENTRIES]++];
		*record = (struct trace_entry){ .clock = clock, .at = at, .kind = kind };
		return record;
	}
	if (!trace->summary.full_clock) {
		trace->summary.full_clock = clock;
		trace->summary.full_gvt = node->engine->saves ? trace->now.gvt : UINT64_MAX;
	}
	return NULL;
}

/* The object's own tally if it has one, and otherwise the cheapest place for it. */
static struct trace_tally *find_tally(struct trace *trace, uint64_t object)
{
	struct trace_tally *least = NULL;
	for (uint32_t i = 0; i < TALLY_PROBES; i++) {
		struct trace_tally *tally = &trace->tallies[(id_hash(object) + i) % TALLIES_MAX];
		if (tally->object == object || !tally->object)
			return tally;
		if (!least || tally->undone < least->undone)
			least = tally;
	}
	return least;
}

static void copy_name(char name[NAME_BYTES], const struct node *node, const struct object *object,
		      const struct queued_message *inputs)
{
	strncpy(name, object_name(node->model, object, inputs), NAME_BYTES - 1);
}

/* Only its own node knows the name of an object that is not in the topology. */
static void keep_name(struct node *node, const struct batch_entry *entry)
{
	struct trace_tally *tally = find_tally(node->trace, entry->object->id);
	tally->object = tally->object ? tally->object : entry->object->id;
	if (tally->object == entry->object->id && !tally->name[0])
		copy_name(tally->name, node, entry->object, entry->inputs);
}

/* Init and term sections are left out, or a large model's would fill the buffer. */
static void note_event(struct node *node, const struct batch_entry *entry, enum trace_kind kind,
		       uint64_t clock, uint64_t nanoseconds)
{
	uint64_t time = entry->call->at.time;
	struct trace_entry *record =
		is_finite_key(time) ? add_entry(node, kind, clock, entry->call->at) : NULL;
	if (record) {
		record->object = entry->object->id;
		record->amount = (uint32_t)smaller(nanoseconds, UINT32_MAX);
		copy_name(record->name, node, entry->object, entry->inputs);
	}
	if (entry->object->packed && entry->object->packed->flags & PACKED_NAMED)
		keep_name(node, entry);
}

/* The events of a batch are not timed one by one, so each gets an equal share. */
void trace_batch(struct node *node, bool preempted)
{
	const struct batch *batch = &node->batch;
	const struct result *result = first_result();
	struct trace *trace = node->trace;
	uint64_t clock = port_clock(), spent = clock - batch->began;

	if (preempted)
		note_event(node, batch->entries, TRACE_PREEMPTED, batch->began, spent);
	for (uint32_t i = 0; i < batch->done; i++, result = next_result(result)) {
		bool counts = result->flags & RESULT_EVENT;
		note_event(node, &batch->entries[i], counts ? TRACE_EVENT : TRACE_SECTION,
			   batch->began + i * (spent / batch->done), spent / batch->done);
		if (counts)
			trace->now.highest =
				larger(trace->now.highest, batch->entries[i].call->at.time);
	}
	sample(node, clock);
}

static void tally_rollback(struct node *node, const struct message *cause, uint32_t undone)
{
	struct trace_tally *tally = find_tally(node->trace, cause->from);
	if (tally->object != cause->from) {
		node->trace->summary.lost += tally->stragglers + tally->antimessages;
		*tally = (struct trace_tally){ .object = cause->from };
		copy_name(tally->name, node, &(struct object){ .id = cause->from }, NULL);
	}
	tally->antimessages += cause->kind >= MESSAGE_ANTI;
	tally->stragglers += cause->kind < MESSAGE_ANTI;
	tally->undone += undone;
}

void trace_rollback(struct node *node, const struct message *cause, uint32_t undone)
{
	struct trace *trace = node->trace;
	enum trace_kind kind = cause->kind >= MESSAGE_ANTI ? TRACE_ANTIMESSAGE : TRACE_STRAGGLER;
	uint64_t clock = trace->summary.full_clock ? 0 : port_clock();
	struct trace_entry *record = add_entry(node, kind, clock, cause->at);
	if (record) {
		record->object = cause->to;
		record->amount = undone;
		record->cause.sent = cause->sent;
		record->cause.from = cause->from;
	}
	trace->now.lowest = smaller(trace->now.lowest, cause->at.time);
	tally_rollback(node, cause, undone);
}

void trace_global_rollback(struct node *node, struct instant to)
{
	if (is_finite_key(to.time))
		add_entry(node, TRACE_GLOBAL_ROLLBACK, port_clock(), to);
}

/* The request that travelled fastest gives the best measure of the skew. */
void trace_wave(struct node *node, uint64_t gvt, uint64_t sent_at)
{
	struct trace *trace = node->trace;
	uint64_t clock = port_clock();
	if (sent_at && (int64_t)(clock - sent_at) < trace->summary.skew)
		trace->summary.skew = (int64_t)(clock - sent_at);
	if (gvt != trace->now.gvt && is_finite_key(gvt))
		add_entry(node, TRACE_GVT, clock, (struct instant){ gvt, 0 });
	trace->now.gvt = gvt;
	sample(node, clock);
}

static void close_trace(struct node *node)
{
	struct trace *trace = node->trace;
	const struct router *router = trace->router;
	trace->interval = 0;
	sample(node, port_clock());
	for (uint32_t i = 0; router && i < router->edge_count && i < LINKS_MAX; i++)
		if (router->edges[i].link)
			trace->links[trace->counts[TRACE_LINKS]++] =
				(struct trace_link){ router->direct ? i : node->id ^ 1U << i,
						     router->edges[i].written };
	for (uint32_t i = 0; i < TALLIES_MAX; i++)
		if (trace->tallies[i].object)
			trace->tallies[trace->counts[TRACE_TALLIES]++] = trace->tallies[i];
	if (!node->id || trace->summary.skew == INT64_MAX)
		trace->summary.skew = 0;
	trace->counts[TRACE_SUMMARY] = 1;
	trace->report.head.node = node->id;
	trace->closed = true;
}

const void *trace_next_report(struct node *node, uint32_t *size)
{
	struct trace *trace = node->trace;
	const void *parts[] = { trace->entries, trace->samples, trace->tallies, trace->links,
				&trace->summary };
	uint32_t *part = &trace->report.head.part;
	if (!trace->closed)
		close_trace(node);
	for (; *part < TRACE_PARTS && trace->reported == trace->counts[*part]; ++*part)
		trace->reported = 0;
	if (*part == TRACE_PARTS)
		return NULL;

	uint32_t each = trace_record_bytes(*part);
	uint32_t count = (uint32_t)smaller(trace->counts[*part] - trace->reported,
					   sizeof trace->report.records / each);
	memcpy(trace->report.records, (const char *)parts[*part] + trace->reported * each,
	       count * each);
	trace->reported += count;
	*size = sizeof trace->report.head + count * each;
	return &trace->report;
}
