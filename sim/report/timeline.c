/* A run was undone if a later rollback of its object, or a later cut, reached back to it. */
#include "sim/report/timeline.h"

#include <inttypes.h>
#include <stdlib.h>

#include "kernel/core/model.h"

static size_t count_of(const struct story *story, uint32_t node, enum trace_part part)
{
	return story->outcome->traces[node][part].size / trace_record_bytes(part);
}

static void *records_of(const struct story *story, uint32_t node, enum trace_part part)
{
	return story->outcome->traces[node][part].bytes;
}

/* Host processes read one clock, and simulated nodes keep theirs in step. */
static struct trace_summary summary_of(const struct story *story, uint32_t node)
{
	struct trace_summary summary = { 0 };
	if (count_of(story, node, TRACE_SUMMARY))
		summary = *(const struct trace_summary *)records_of(story, node, TRACE_SUMMARY);
	if (story->options->platform == ON_NATIVE || story->options->platform == ON_SIMULATED)
		summary.skew = 0;
	return summary;
}

/* The story starts with the first event, as the statistics' seconds do. */
static int64_t find_origin(const struct story *story)
{
	int64_t origin = INT64_MAX;
	for (uint32_t node = 0; node < story->nodes; node++) {
		const struct trace_entry *entries = records_of(story, node, TRACE_ENTRIES);
		int64_t skew = summary_of(story, node).skew;
		if (count_of(story, node, TRACE_ENTRIES) && (int64_t)entries->clock - skew < origin)
			origin = (int64_t)entries->clock - skew;
	}
	return origin;
}

static uint64_t since(uint64_t clock, int64_t origin)
{
	return (int64_t)clock > origin ? clock - (uint64_t)origin : 0;
}

/* A clock may stand still between entries, but a viewer needs slices that do not overlap. */
static void read_scenes(struct story *story, uint32_t node, int64_t origin)
{
	struct coroutine *coroutine = &story->coroutines[node];
	const struct trace_entry *entries = records_of(story, node, TRACE_ENTRIES);
	uint64_t free_from[2] = { 0 };
	coroutine->scene_count = count_of(story, node, TRACE_ENTRIES);
	coroutine->scenes = allocate(coroutine->scene_count + 1, sizeof *coroutine->scenes);
	for (size_t i = 0; i < coroutine->scene_count; i++) {
		struct scene *scene = &coroutine->scenes[i];
		struct trace_entry *entry = &scene->entry;
		*scene = (struct scene){ .entry = entries[i], .node = node };
		uint64_t *next = &free_from[is_run(scene)], clock = since(entry->clock, origin);
		entry->clock = clock > *next ? clock : *next;
		if (is_run(scene)) {
			entry->amount += !entry->amount;
			entry->name[NAME_BYTES - 1] = '\0';
		}
		*next = entry->clock + (is_run(scene) ? entry->amount : 2);
		story->end = *next > story->end ? *next : story->end;
	}
}

static void read_coroutine(struct story *story, uint32_t node, int64_t origin)
{
	struct coroutine *coroutine = &story->coroutines[node];
	struct trace_summary summary = summary_of(story, node);
	const struct trace_sample *samples = records_of(story, node, TRACE_SAMPLES);
	origin += origin == INT64_MAX ? 0 : summary.skew;
	read_scenes(story, node, origin);
	coroutine->sample_count = count_of(story, node, TRACE_SAMPLES);
	coroutine->samples = allocate(coroutine->sample_count + 1, sizeof *samples);
	for (size_t i = 0; i < coroutine->sample_count; i++) {
		uint64_t clock = since(samples[i].clock, origin);
		coroutine->samples[i] = samples[i];
		coroutine->samples[i].clock = clock;
		story->end = clock > story->end ? clock : story->end;
	}
	coroutine->links = records_of(story, node, TRACE_LINKS);
	coroutine->link_count = count_of(story, node, TRACE_LINKS);
	coroutine->cut_clock = summary.cut_clock ? since(summary.cut_clock, origin) + 1 : 0;
	story->cut |= coroutine->cut_clock != 0;
	story->lost += summary.lost;
}

static int by_object_then_turn(const void *left, const void *right)
{
	const struct scene *a = *(struct scene *const *)left, *b = *(struct scene *const *)right;
	int order = order_of(a->entry.object, b->entry.object);
	return order ? order : order_of((uintptr_t)a, (uintptr_t)b);
}

static void judge_rollbacks(struct coroutine *coroutine)
{
	struct scene **sorted = allocate(coroutine->scene_count + 1, sizeof(struct scene *));
	struct instant reach = NEVER;
	for (size_t i = 0; i < coroutine->scene_count; i++)
		sorted[i] = &coroutine->scenes[i];
	qsort(sorted, coroutine->scene_count, sizeof(struct scene *), by_object_then_turn);
	for (size_t i = coroutine->scene_count; i--;) {
		struct scene *scene = sorted[i];
		if (sorted[i + 1] && sorted[i + 1]->entry.object != scene->entry.object)
			reach = NEVER;
		if (is_rollback(scene))
			reach = earlier_of(reach, scene->entry.at);
		else if (!before(scene->entry.at, reach))
			scene->fate = FATE_UNDONE;
	}
	free(sorted);
}

static void judge(struct coroutine *coroutine, uint64_t cut_gvt)
{
	struct instant reach = NEVER;
	for (size_t i = coroutine->scene_count; i--;) {
		struct scene *scene = &coroutine->scenes[i];
		if (scene->entry.kind == TRACE_GIVE_UP)
			reach = earlier_of(reach, scene->entry.at);
		else if (scene->entry.kind == TRACE_PREEMPTED || !before(scene->entry.at, reach))
			scene->fate = FATE_UNDONE;
		else if (coroutine->cut_clock && scene->entry.at.time >= cut_gvt)
			scene->fate = FATE_UNKNOWN;
	}
	judge_rollbacks(coroutine);
}

static int compare_runs(const struct trace_entry *a, const struct trace_entry *b)
{
	if (a->object != b->object)
		return order_of(a->object, b->object);
	if (!same_instant(a->at, b->at))
		return before(a->at, b->at) ? -1 : 1;
	return order_of(a->clock, b->clock);
}

static int by_run(const void *a, const void *b)
{
	return compare_runs(&(*(struct scene *const *)a)->entry,
			    &(*(struct scene *const *)b)->entry);
}

/* The object's last run that is not after this one in that order. */
static const struct scene *find_run(const struct story *story, struct trace_entry wanted)
{
	size_t low = 0;
	for (size_t high = story->run_count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (compare_runs(&story->runs[middle]->entry, &wanted) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low && story->runs[low - 1]->entry.object == wanted.object ? story->runs[low - 1]
									  : NULL;
}

static const struct scene *find_sender(const struct story *story,
				       const struct trace_entry *rollback)
{
	const struct scene *run = find_run(story, (struct trace_entry){
							  .object = rollback->cause.from,
							  .at = rollback->cause.sent,
							  .clock = rollback->clock,
						  });
	return run && same_instant(run->entry.at, rollback->cause.sent) ? run : NULL;
}

static void link_scenes(struct story *story)
{
	struct buffer runs = { 0 };
	const struct coroutine *end = story->coroutines + story->nodes;
	for (const struct coroutine *s = story->coroutines; s < end; s++)
		for (struct scene *scene = s->scenes; scene < s->scenes + s->scene_count; scene++)
			if (is_run(scene))
				buffer_add(&runs, &scene, sizeof(struct scene *));
	story->runs = (void *)runs.bytes;
	story->run_count = runs.size / sizeof(struct scene *);
	if (story->run_count)
		qsort(story->runs, story->run_count, sizeof(struct scene *), by_run);
	for (const struct coroutine *s = story->coroutines; s < end; s++)
		for (struct scene *scene = s->scenes; scene < s->scenes + s->scene_count; scene++)
			if (is_rollback(scene))
				scene->sender = find_sender(story, &scene->entry);
}

static int by_culprit(const void *left, const void *right)
{
	const struct trace_tally *a = left, *b = right;
	return a->object != b->object ? order_of(a->object, b->object) : !a->name[0] - !b->name[0];
}

static int by_harm(const void *left, const void *right)
{
	const struct trace_tally *a = left, *b = right;
	return a->undone != b->undone ? order_of(b->undone, a->undone) : by_culprit(a, b);
}

static void add_up_culprits(struct story *story)
{
	struct buffer all = { 0 };
	for (uint32_t node = 0; node < story->nodes; node++)
		if (count_of(story, node, TRACE_TALLIES))
			buffer_add(&all, records_of(story, node, TRACE_TALLIES),
				   story->outcome->traces[node][TRACE_TALLIES].size);
	struct trace_tally *tallies = story->culprits = (void *)all.bytes;
	size_t count = all.size / sizeof *tallies;
	if (!count)
		return;
	qsort(tallies, count, sizeof *tallies, by_culprit);
	for (size_t i = 0; i < count;) {
		struct trace_tally sum = tallies[i++];
		for (; i < count && tallies[i].object == sum.object; i++) {
			sum.stragglers += tallies[i].stragglers;
			sum.antimessages += tallies[i].antimessages;
			sum.undone += tallies[i].undone;
		}
		sum.name[NAME_BYTES - 1] = '\0';
		if (sum.undone)
			tallies[story->culprit_count++] = sum;
	}
	qsort(tallies, story->culprit_count, sizeof *tallies, by_harm);
}

void story_open(struct story *story, const struct options *options, const struct outcome *outcome)
{
	*story = (struct story){ options, outcome, outcome->node_count,
				 .coroutines =
					 allocate(outcome->node_count, sizeof *story->coroutines) };
	int64_t origin = find_origin(story);
	for (uint32_t node = 0; node < story->nodes; node++) {
		read_coroutine(story, node, origin);
		judge(&story->coroutines[node], summary_of(story, node).cut_gvt);
	}
	link_scenes(story);
	add_up_culprits(story);
}

void story_free(struct story *story)
{
	for (uint32_t node = 0; node < story->nodes; node++) {
		free(story->coroutines[node].scenes);
		free(story->coroutines[node].samples);
	}
	free(story->coroutines);
	free(story->runs);
	free(story->culprits);
}

struct name story_name(const struct story *story, uint64_t object, const char *known)
{
	struct name name;
	const struct scene *run =
		*known ? NULL
		       : find_run(story, (struct trace_entry){ .object = object, .at = NEVER });
	known = run ? run->entry.name : known;
	if (*known)
		full_name(name.text, known, object);
	else
		snprintf(name.text, sizeof name.text, "(id %#" PRIx64 ")", object);
	return name;
}
