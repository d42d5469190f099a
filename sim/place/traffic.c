/* Builds the graph from the reports that the critical path also uses: each event with its time, and
 * then the receiver of each of its messages.
 */
#include "sim/place/traffic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "sim/launch/supervise.h"
#include "sim/output/summary.h"

/* A run without --until is cut off at these. */
#define EVENTS_LEAST 1000000U
#define EVENTS_EACH 50U /* for each object, if that is more */
#define SECONDS_MAX 20U

#define NO_OBJECT UINT32_MAX

static struct traffic *graph;
static struct buffer by_id;         /* the entries again, sorted by id */
static uint32_t sender = NO_OBJECT; /* whose event was reported last */
static size_t merge_at = 1 << 20;   /* bytes of edges at which to merge the repeats */
static bool open_ended, seen_enough;
static uint64_t deadline;

static int compare_ids(const void *a, const void *b)
{
	return order_of(((const struct topology_entry *)a)->id,
			((const struct topology_entry *)b)->id);
}

static int compare_edges(const void *left, const void *right)
{
	const struct edge *a = left, *b = right;
	return a->low != b->low ? order_of(a->low, b->low) : order_of(a->high, b->high);
}

static int find_id(const void *id, const void *element)
{
	const struct topology_entry *entry = element;
	uint64_t wanted = *(const uint64_t *)id;
	return wanted < entry->id ? -1 : wanted - entry->id >= entry->count;
}

/* The entries have all come before the first event. */
static void open_graph(void)
{
	graph->work = allocate(graph->objects, sizeof *graph->work);
	buffer_add(&by_id, graph->entries.bytes, graph->entries.size);
	qsort(by_id.bytes, by_id.size / sizeof(struct topology_entry),
	      sizeof(struct topology_entry), compare_ids);
	deadline = wall_clock() + SECONDS_MAX * SECOND;
}

/* A spawned object counts as the initial object whose home it shares. Any other that is created
 * during the run is not in the graph. */
static uint32_t vertex_of(uint64_t id)
{
	if (is_anchored(id)) {
		uint64_t rank = id_anchor(&(struct topology){ .objects = graph->objects }, id) -
				ANCHOR_FIRST_RANK;
		return rank < graph->objects ? (uint32_t)rank : NO_OBJECT;
	}
	const struct topology_entry *entry =
		bsearch(&id, by_id.bytes, by_id.size / sizeof *entry, sizeof *entry, find_id);
	return entry ? entry->rank + (uint32_t)(id - entry->id) : NO_OBJECT;
}

static void merge_edges(void)
{
	struct edge *edges = (void *)graph->edges.bytes;
	size_t count = graph->edges.size / sizeof *edges, kept = 0;
	if (count)
		qsort(edges, count, sizeof *edges, compare_edges);
	for (size_t i = 0; i < count; i++)
		if (kept && !compare_edges(&edges[kept - 1], &edges[i]))
			edges[kept - 1].messages += edges[i].messages;
		else
			edges[kept++] = edges[i];
	graph->edges.size = kept * sizeof *edges;
	merge_at += graph->edges.size;
}

static void add_message(uint32_t receiver)
{
	if (sender == NO_OBJECT || receiver == NO_OBJECT)
		return;
	graph->messages++;
	if (sender == receiver)
		return;
	struct edge edge = { sender < receiver ? sender : receiver,
			     sender < receiver ? receiver : sender, 1 };
	buffer_add(&graph->edges, &edge, sizeof edge);
	if (graph->edges.size >= merge_at)
		merge_edges();
}

static bool is_enough(void)
{
	return wall_clock() > deadline || (graph->events >= EVENTS_LEAST &&
					   graph->events >= (uint64_t)EVENTS_EACH * graph->objects);
}

static enum exit_code add_event(const struct step_report *step)
{
	seen_enough = open_ended && is_enough();
	if (seen_enough)
		return EXIT_INTERRUPTED; /* which ends the node at once */
	sender = vertex_of(step->object);
	if (sender != NO_OBJECT)
		graph->work[sender] += step->nanoseconds;
	graph->events += step->flags & STEP_COUNTS ? 1 : 0;
	graph->time = key_time(step->at.time);
	return EXIT_FINISHED;
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	const struct step_report *step = (const void *)bytes;
	if (kind == REPORT_ENTRY && !graph->work) {
		struct topology_entry entry;
		memcpy(&entry, bytes, size);
		entry.rank = graph->objects;
		entry.name[sizeof entry.name - 1] = '\0';
		graph->objects += entry.count;
		buffer_add(&graph->entries, &entry, sizeof entry);
	}
	if (kind != REPORT_STEP)
		return EXIT_FINISHED;
	if (!graph->work)
		open_graph();
	if (!(step->flags & STEP_CAUSED))
		return add_event(step);
	add_message(vertex_of(step->object));
	return EXIT_FINISHED;
}

enum exit_code traffic_measure(struct traffic *traffic, const struct options *options,
			       const struct launch *launch)
{
	static const struct report_sink sink = { take, NULL };
	struct outcome outcome;
	graph = traffic;
	open_ended = isnan(options->until);
	launch->payload->settings.instrumentation = INSTRUMENTATION_PATH;
	outcome_open(&outcome, 1);
	supervise(options->platform, launch, &sink, &outcome);
	enum exit_code code = seen_enough ? EXIT_FINISHED : outcome_code(&outcome);
	if (!seen_enough)
		summarize(options, &launch->model, &outcome);
	outcome_free(&outcome);
	if (!graph->work)
		open_graph();
	merge_edges();
	buffer_free(&by_id);
	return code;
}
