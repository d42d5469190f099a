/* Writes a timeline in Chrome's JSON trace format, which Perfetto reads. A node is a process, with
 * one track for its events and one for its rollbacks. Viewers treat pid and tid 0 specially, so
 * both count from 1.
 */
#include <inttypes.h>

#include "sim/base/quote.h"
#include "sim/report/report.h"

#define FORMAT_VERSION 1

enum track {
	TRACK_EVENTS = 1,
	TRACK_ROLLBACKS
};

/* Every record after the first is opened here, and closed by the caller. */
static void begin(FILE *file, char phase, uint32_t node, enum track track, uint64_t clock)
{
	fprintf(file, ",\n{\"ph\":\"%c\",\"pid\":%u,\"tid\":%u,\"ts\":%" PRIu64 ".%03u", phase,
		node + 1, 2 * node + track, clock / 1000, (unsigned)(clock % 1000));
}

static void put_names(FILE *file, uint32_t node)
{
	begin(file, 'M', node, TRACK_EVENTS, 0);
	fprintf(file, ",\"name\":\"process_name\",\"args\":{\"name\":\"node %u\"}}", node);
	begin(file, 'M', node, TRACK_EVENTS, 0);
	fputs(",\"name\":\"thread_name\",\"args\":{\"name\":\"events\"}}", file);
	begin(file, 'M', node, TRACK_ROLLBACKS, 0);
	fputs(",\"name\":\"thread_name\",\"args\":{\"name\":\"rollbacks\"}}", file);
}

static void put_instant(FILE *file, struct instant at)
{
	fprintf(file, "\"time\":%s,\"step\":%" PRIu64,
		is_finite_key(at.time) ? digits_of(key_time(at.time)).text : "null",
		at.order >> 32);
}

static void put_execution(FILE *file, const struct timeline *timeline,
			  const struct timeline_item *item)
{
	static const char *const fates[] = { "committed", "undone", "uncommitted" };
	static const char *const colours[] = { "good", "terrible", "grey" };
	const struct trace_entry *entry = &item->entry;
	begin(file, 'X', item->node, TRACK_EVENTS, entry->clock);
	fprintf(file, ",\"dur\":%u.%03u,\"cat\":\"%s\",\"cname\":\"%s\",\"name\":\"",
		entry->amount / 1000, entry->amount % 1000, fates[item->fate], colours[item->fate]);
	quote_json(file, timeline_object_name(timeline, entry->object, entry->name).text);
	if (item->fate != FATE_COMMITTED)
		fprintf(file, " (%s)", fates[item->fate]);
	fputs("\",\"args\":{", file);
	put_instant(file, entry->at);
	fputs(entry->kind == TRACE_SECTION ? ",\"counted\":false}}" : "}}", file);
}

static void put_rollback(FILE *file, const struct timeline *timeline,
			 const struct timeline_item *item)
{
	const struct trace_entry *entry = &item->entry;
	const char *cause = entry->kind == TRACE_STRAGGLER ? "straggler" : "antimessage";
	begin(file, 'X', item->node, TRACK_ROLLBACKS, entry->clock);
	fprintf(file, ",\"dur\":0.001,\"cat\":\"rollback\",\"name\":\"%s\",\"args\":{", cause);
	put_instant(file, entry->at);
	fprintf(file, ",\"undone\":%u,\"object\":\"", entry->amount);
	quote_json(file, timeline_object_name(timeline, entry->object, "").text);
	fputs("\",\"from\":\"", file);
	quote_json(file, timeline_object_name(timeline, entry->cause.from, "").text);
	fputs("\"}}", file);
	if (!item->sender)
		return;

	size_t id = (size_t)item->node * TRACE_ENTRIES_MAX +
		    (size_t)(item - timeline->nodes[item->node].items) + 1;
	const struct trace_entry *sender = &item->sender->entry;
	uint64_t sent = sender->clock + sender->amount / 2;
	begin(file, 's', item->sender->node, TRACK_EVENTS,
	      sent < entry->clock ? sent : sender->clock);
	fprintf(file, ",\"cat\":\"rollback\",\"name\":\"%s\",\"id\":%zu}", cause, id);
	begin(file, 'f', item->node, TRACK_ROLLBACKS, entry->clock);
	fprintf(file, ",\"cat\":\"rollback\",\"name\":\"%s\",\"id\":%zu,\"bp\":\"e\"}", cause, id);
}

static void put_gvt(FILE *file, uint64_t clock, uint64_t gvt)
{
	if (!is_finite_key(gvt))
		return;
	begin(file, 'C', 0, TRACK_EVENTS, clock);
	fprintf(file, ",\"name\":\"GVT\",\"args\":{\"time\":%s}}", digits_of(key_time(gvt)).text);
}

static void put_item(FILE *file, const struct timeline *timeline, const struct timeline_item *item)
{
	if (is_execution(item)) {
		put_execution(file, timeline, item);
	} else if (is_rollback(item)) {
		put_rollback(file, timeline, item);
	} else if (item->entry.kind == TRACE_GLOBAL_ROLLBACK) {
		begin(file, 'i', item->node, TRACK_ROLLBACKS, item->entry.clock);
		fputs(",\"s\":\"t\",\"name\":\"give up\",\"args\":{", file);
		put_instant(file, item->entry.at);
		fputs("}}", file);
	} else if (item->node == 0) {
		put_gvt(file, item->entry.clock, item->entry.at.time);
	}
}

/* GVT comes from node 0's entries, which hold every wave. It comes from the samples once the trace
 * is full, and under the sequential engine, which has no waves. */
static void put_node(FILE *file, const struct timeline *timeline, uint32_t node)
{
	const struct node_timeline *own = &timeline->nodes[node];
	bool waves = timeline->options->settings.sync != SYNC_SEQUENTIAL;
	put_names(file, node);
	for (size_t i = 0; i < own->item_count; i++)
		put_item(file, timeline, &own->items[i]);
	if (own->full_clock) {
		begin(file, 'i', node, TRACK_ROLLBACKS, own->full_clock);
		fputs(",\"s\":\"p\",\"name\":\"the trace was cut here\"}", file);
	}
	for (size_t i = 0; i < own->sample_count; i++) {
		const struct trace_sample *sample = &own->samples[i];
		if (node == 0 && (!waves || (own->full_clock && sample->clock > own->full_clock)))
			put_gvt(file, sample->clock, sample->gvt);
		begin(file, 'C', node, TRACK_EVENTS, sample->clock);
		fprintf(file, ",\"name\":\"memory\",\"args\":{\"bytes\":%" PRIu64 "}}",
			sample->memory);
	}
}

void write_perfetto(FILE *file, const struct timeline *timeline)
{
	fprintf(file,
		"{\"displayTimeUnit\":\"ns\",\n"
		"\"otherData\":{\"version\":%d,\"cut\":%s,\"reported\":%s},\n\"traceEvents\":[\n"
		"{\"ph\":\"M\",\"pid\":1,\"name\":\"process_sort_index\",\"args\":{\"sort_index\":"
		"0}}",
		FORMAT_VERSION, timeline->truncated ? "true" : "false",
		timeline->outcome->ended ? "true" : "false");
	for (uint32_t node = 0; node < timeline->node_count; node++)
		put_node(file, timeline, node);
	fputs("\n]}\n", file);
}
