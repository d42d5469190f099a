/* Writes --stats and --object-stats. Every counter in COUNTERS is written, so a new one needs no
 * change here. */
#include "sim/output/stats.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/interrupt.h"
#include "sim/run/destination.h"

static const char *const stop_names[] = {
	[STOP_DRAINED] = "drained",         [STOP_UNTIL] = "until",
	[STOP_STOPPED] = "stopped",         [STOP_ERROR] = "error",
	[STOP_INTERRUPTED] = "interrupted",
};

static const char *stop_name(const struct outcome *outcome)
{
	enum stop stop = outcome_stop(outcome);
	return stop == STOP_INTERRUPTED && interrupt_at_wall_limit() ? "wall_limit"
								     : stop_names[stop];
}

static void put_counters(FILE *file, const struct counters *counters, const char *gap)
{
#define PUT(name) fprintf(file, ",%s\"" #name "\": %" PRIu64, gap, counters->name);
	COUNTERS(PUT)
#undef PUT
}

static void put_path(FILE *file, const struct critical_path *path)
{
	fprintf(file,
		",\n  \"critical_path_events\": %" PRIu64 ",\n  \"critical_path_seconds\": %.9f"
		",\n  \"work_seconds\": %.9f,\n  \"speedup_bound\": %g"
		",\n  \"sequential_seconds\": %.9f,\n  \"speedup\": %g,\n  \"bound_reached\": %g",
		path->events, path->seconds, path->work_seconds, path->bound,
		path->sequential_seconds, path->speedup, path->speedup / path->bound);
}

bool write_stats(const char *path, const struct outcome *outcome)
{
	FILE *file = destination_open(path);
	if (!file)
		return false;
	double end_time = outcome->end.end_time;
	fprintf(file, "{\n  \"stop\": \"%s\",\n  \"end_time\": %s,\n  \"seconds\": %.9f",
		stop_name(outcome), isfinite(end_time) ? digits_of(end_time).text : "null",
		(double)outcome->end.nanoseconds / SECOND);
	if (outcome->path.measured)
		put_path(file, &outcome->path);
	put_counters(file, &outcome->total, "\n  ");
	fputs(",\n  \"nodes\": [", file);
	for (uint32_t node = 0; node < outcome->node_count; node++) {
		fprintf(file, "%s\n    {\"node\": %u", node ? "," : "", node);
		put_counters(file, &outcome->nodes[node], " ");
		fputc('}', file);
	}
	fputs("\n  ]\n}\n", file);
	return destination_close(file, path);
}

/* The length of a member's name without its "[index]", or of any other name whole. */
static size_t stem_length(const char *name)
{
	const char *bracket = strrchr(name, '[');
	size_t digits = bracket ? strspn(bracket + 1, "0123456789") : 0;
	return digits && !strcmp(bracket + 1 + digits, "]") ? (size_t)(bracket - name)
							    : strlen(name);
}

static int by_name_then_index(const void *left, const void *right)
{
	const char *a = ((const struct object_report *)left)->name;
	const char *b = ((const struct object_report *)right)->name;
	size_t stem_a = stem_length(a), stem_b = stem_length(b);
	int order = memcmp(a, b, stem_a < stem_b ? stem_a : stem_b);
	if (!order)
		order = order_of(stem_a, stem_b);
	if (!order)
		order = order_of(strlen(a), strlen(b)); /* fewer digits, lower index */
	return order ? order : strcmp(a, b);
}

static bool looks_like_formula(const char *name)
{
	return *name && strchr("=+-@", *name) && name[1 + strspn(name + 1, "0123456789.")];
}

/* A backslash keeps a name from splitting the row, opening a quote or starting a formula. */
struct field field_of(const char *name)
{
	struct field field = { "" };
	char *next = field.text;
	static const char special[] = "\t\n\r\\", spelled[] = "tnr\\";
	if (*name == '"' || looks_like_formula(name))
		*next++ = '\\';
	for (; *name; name++) {
		const char *found = strchr(special, *name);
		if (found)
			*next++ = '\\';
		*next++ = *(found ? &spelled[found - special] : name);
	}
	return field;
}

bool write_object_stats(const char *path, struct outcome *outcome)
{
	FILE *file = destination_open(path);
	if (!file)
		return false;
	struct object_report *reports = (void *)outcome->objects.bytes;
	size_t count = outcome->objects.size / sizeof *reports;
	if (count)
		qsort(reports, count, sizeof *reports, by_name_then_index);
	fputs("object\tevents\tmessages\n", file);
	for (size_t i = 0; i < count;) {
		struct object_report sum = reports[i++];
		for (; i < count && !strcmp(reports[i].name, sum.name); i++) {
			sum.events += reports[i].events;
			sum.messages += reports[i].messages;
		}
		fputs(field_of(sum.name).text, file);
		fprintf(file, "\t%" PRIu64 "\t%" PRIu64 "\n", sum.events, sum.messages);
	}
	return destination_close(file, path);
}
