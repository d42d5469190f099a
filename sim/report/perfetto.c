/* The story in Chrome's JSON trace format, which Perfetto reads. A node is a process, with one
 * track for its events and one for its rollbacks. Viewers treat pid and tid 0 specially.
 */
#include <inttypes.h>

#include "sim/report/quote.h"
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

static void put_run(FILE *file, const struct story *story, const struct scene *scene)
{
	static const char *const fates[] = { "committed", "undone", "uncommitted" };
	static const char *const colours[] = { "good", "terrible", "grey" };
	const struct trace_entry *entry = &scene->entry;
	begin(file, 'X', scene->node, TRACK_EVENTS, entry->clock);
	fprintf(file, ",\"dur\":%u.%03u,\"cat\":\"%s\",\"cname\":\"%s\",\"name\":\"",
		entry->amount / 1000, entry->amount % 1000, fates[scene->fate],
		colours[scene->fate]);
	quote_json(file, story_name(story, entry->object, entry->name).text);
	if (scene->fate != FATE_COMMITTED)
		fprintf(file, " (%s)", fates[scene->fate]);
	fputs("\",\"args\":{", file);
	put_instant(file, entry->at);
	fputs(entry->kind == TRACE_SECTION ? ",\"counted\":false}}" : "}}", file);
}

static void put_rollback(FILE *file, const struct story *story, const struct scene *scene)
{
	const struct trace_entry *entry = &scene->entry;
	const char *cause = entry->kind == TRACE_STRAGGLER ? "straggler" : "antimessage";
	begin(file, 'X', scene->node, TRACK_ROLLBACKS, entry->clock);
	fprintf(file, ",\"dur\":0.001,\"cat\":\"rollback\",\"name\":\"%s\",\"args\":{", cause);
	put_instant(file, entry->at);
	fprintf(file, ",\"undone\":%u,\"object\":\"", entry->amount);
	quote_json(file, story_name(story, entry->object, "").text);
	fputs("\",\"from\":\"", file);
	quote_json(file, story_name(story, entry->cause.from, "").text);
	fputs("\"}}", file);
	if (!scene->sender)
		return;

	size_t id = (size_t)scene->node * TRACE_ENTRIES_MAX +
		    (size_t)(scene - story->coroutines[scene->node].scenes) + 1;
	const struct trace_entry *sender = &scene->sender->entry;
	uint64_t sent = sender->clock + sender->amount / 2;
	begin(file, 's', scene->sender->node, TRACK_EVENTS,
	      sent < entry->clock ? sent : sender->clock);
	fprintf(file, ",\"cat\":\"rollback\",\"name\":\"%s\",\"id\":%zu}", cause, id);
	begin(file, 'f', scene->node, TRACK_ROLLBACKS, entry->clock);
	fprintf(file, ",\"cat\":\"rollback\",\"name\":\"%s\",\"id\":%zu,\"bp\":\"e\"}", cause, id);
}

static void put_gvt(FILE *file, uint64_t clock, uint64_t gvt)
{
	if (!is_finite_key(gvt))
		return;
	begin(file, 'C', 0, TRACK_EVENTS, clock);
	fprintf(file, ",\"name\":\"GVT\",\"args\":{\"time\":%s}}", digits_of(key_time(gvt)).text);
}

static void put_scene(FILE *file, const struct story *story, const struct scene *scene)
{
	if (is_run(scene)) {
		put_run(file, story, scene);
	} else if (is_rollback(scene)) {
		put_rollback(file, story, scene);
	} else if (scene->entry.kind == TRACE_GIVE_UP) {
		begin(file, 'i', scene->node, TRACK_ROLLBACKS, scene->entry.clock);
		fputs(",\"s\":\"t\",\"name\":\"give up\",\"args\":{", file);
		put_instant(file, scene->entry.at);
		fputs("}}", file);
	} else if (scene->node == 0) {
		put_gvt(file, scene->entry.clock, scene->entry.at.time);
	}
}

/* While there are entries, they have every GVT. The sequential engine records none. */
static void put_coroutine(FILE *file, const struct story *story, uint32_t node)
{
	const struct coroutine *coroutine = &story->coroutines[node];
	bool waves = story->options->settings.sync != SYNC_SEQUENTIAL;
	put_names(file, node);
	for (size_t i = 0; i < coroutine->scene_count; i++)
		put_scene(file, story, &coroutine->scenes[i]);
	if (coroutine->cut_clock) {
		begin(file, 'i', node, TRACK_ROLLBACKS, coroutine->cut_clock);
		fputs(",\"s\":\"p\",\"name\":\"the trace was cut here\"}", file);
	}
	for (size_t i = 0; i < coroutine->sample_count; i++) {
		const struct trace_sample *sample = &coroutine->samples[i];
		if (node == 0 &&
		    (!waves || (coroutine->cut_clock && sample->clock > coroutine->cut_clock)))
			put_gvt(file, sample->clock, sample->gvt);
		begin(file, 'C', node, TRACK_EVENTS, sample->clock);
		fprintf(file, ",\"name\":\"memory\",\"args\":{\"bytes\":%" PRIu64 "}}",
			sample->memory);
	}
}

void write_perfetto(FILE *file, const struct story *story)
{
	fprintf(file,
		"{\"displayTimeUnit\":\"ns\",\n"
		"\"otherData\":{\"version\":%d,\"cut\":%s,\"reported\":%s},\n\"traceEvents\":[\n"
		"{\"ph\":\"M\",\"pid\":1,\"name\":\"process_sort_index\",\"args\":{\"sort_index\":"
		"0}}",
		FORMAT_VERSION, story->cut ? "true" : "false",
		story->outcome->ended ? "true" : "false");
	for (uint32_t node = 0; node < story->nodes; node++)
		put_coroutine(file, story, node);
	fputs("\n]}\n", file);
}
