/* The charts against real time. All but the close-up are drawn from samples. */
#include "sim/report/charts.h"

#include <math.h>

#include "kernel/base/minmax.h"
#include "sim/report/plot.h"

#define HALF_WIDTH 540
#define CLOSE_UP_SCENES 200U /* on each side of its centre */

static struct plot new_plot(FILE *file, const struct story *story, const char *title, int height)
{
	return (struct plot){ file,
			      title,
			      HALF_WIDTH,
			      height,
			      .end = story->end,
			      .low = INFINITY,
			      .high = -INFINITY };
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_SAMPLE(coroutine, s)                                                                  \
	for (const struct trace_sample *s = (coroutine)->samples;                                  \
	     s < (coroutine)->samples + (coroutine)->sample_count; s++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* With leads, times are measured from GVT as it was at the sample before. */
static bool sample_span(const struct coroutine *coroutine, const struct trace_sample *sample,
			bool leads, double *high, double *low)
{
	uint64_t gvt = sample > coroutine->samples && is_finite_key(sample[-1].gvt) ? sample[-1].gvt
										    : sample->gvt;
	if (!is_finite_key(sample->highest) || (leads && !is_finite_key(gvt)))
		return false;
	double base = leads ? key_time(gvt) : 0;
	*high = key_time(sample->highest) - base;
	*low = is_finite_key(sample->lowest) ? key_time(sample->lowest) - base : NAN;
	return isfinite(*high);
}

static void include_times(struct plot *plot, const struct coroutine *coroutine, bool leads)
{
	double high, low;
	EACH_SAMPLE(coroutine, sample)
		if (sample_span(coroutine, sample, leads, &high, &low))
			plot_include(plot, high);
}

static void draw_rollbacks(struct plot *plot, const struct coroutine *coroutine, bool leads)
{
	double high, low;
	path_open(plot, "rollback", NULL);
	EACH_SAMPLE(coroutine, sample)
		if (sample_span(coroutine, sample, leads, &high, &low) && low <= high)
			path_bar(plot, sample->clock, high, low);
	path_close(plot);
}

static void draw_times(struct plot *plot, const struct story *story, uint32_t node, bool leads)
{
	const struct coroutine *coroutine = &story->coroutines[node];
	double high, low;
	path_open(plot, "node", node_colour(node));
	EACH_SAMPLE(coroutine, sample)
		if (sample_span(coroutine, sample, leads, &high, &low))
			path_line(plot, sample->clock, high);
	path_close(plot);
}

void chart_progress(FILE *file, const struct story *story)
{
	struct plot plot = new_plot(file, story, "The whole run", 330);
	uint32_t nodes = smaller(story->nodes, CHARTED_MAX);
	for (uint32_t node = 0; node < nodes; node++)
		include_times(&plot, &story->coroutines[node], false);
	plot_open(&plot);
	for (uint32_t node = 0; node < nodes; node++)
		draw_rollbacks(&plot, &story->coroutines[node], false);
	for (uint32_t node = 0; node < nodes; node++)
		draw_times(&plot, story, node, false);
	path_open(&plot, "gvt", NULL);
	EACH_SAMPLE(story->coroutines, sample)
		if (is_finite_key(sample->gvt))
			path_step(&plot, sample->clock, key_time(sample->gvt));
	path_close(&plot);
	plot_close(&plot);
}

void chart_leads(FILE *file, const struct story *story)
{
	char title[64] = "";
	struct plot plot = new_plot(file, story, title, 130);
	uint32_t nodes = smaller(story->nodes, PANELS_MAX);
	plot_include(&plot, 0);
	for (uint32_t node = 0; node < nodes; node++)
		include_times(&plot, &story->coroutines[node], true);
	for (uint32_t node = 0; node < nodes; node++) {
		snprintf(title, sizeof title, "node %u", node);
		plot_open(&plot);
		draw_rollbacks(&plot, &story->coroutines[node], true);
		draw_times(&plot, story, node, true);
		plot_close(&plot);
	}
}

/* A run's start is not typical of it, so a rollback in the later half is preferred. */
static uint64_t interest(const struct scene *scene, uint64_t limit)
{
	if (!is_rollback(scene) || scene->entry.clock >= limit)
		return 0;
	return (uint64_t)(scene->entry.clock > limit / 2) << 32 | scene->entry.amount;
}

/* Centres on the rollback that undid most, among those for which every node still has entries. */
static void frame_close_up(struct plot *plot, const struct story *story)
{
	const struct scene *centre = story->coroutines->scenes;
	uint64_t limit = story->end;
	for (const struct coroutine *s = story->coroutines; s < story->coroutines + story->nodes;
	     s++)
		limit = s->cut_clock && s->cut_clock < limit ? s->cut_clock : limit;
	for (const struct coroutine *s = story->coroutines; s < story->coroutines + story->nodes;
	     s++)
		for (const struct scene *scene = s->scenes; scene < s->scenes + s->scene_count;
		     scene++)
			if (interest(scene, limit) > interest(centre, limit))
				centre = scene;

	const struct coroutine *coroutine = &story->coroutines[centre->node];
	size_t middle = (size_t)(centre - coroutine->scenes);
	size_t first = middle > CLOSE_UP_SCENES ? middle - CLOSE_UP_SCENES : 0;
	size_t last = first + 2 * CLOSE_UP_SCENES;
	plot->start = coroutine->scenes[first].entry.clock;
	plot->end = last < coroutine->scene_count ? coroutine->scenes[last].entry.clock : limit;
}

static bool is_in_view(const struct plot *plot, const struct scene *scene)
{
	return scene->entry.clock >= plot->start && scene->entry.clock <= plot->end &&
	       is_finite_key(scene->entry.at.time);
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_IN_VIEW(plot, coroutine, s)                                                           \
	for (const struct scene *s = (coroutine)->scenes;                                          \
	     s < (coroutine)->scenes + (coroutine)->scene_count; s++)                              \
		if (is_in_view(plot, s))
/* NOLINTEND(bugprone-macro-parentheses) */

static void draw_events(struct plot *plot, const struct coroutine *coroutine, const char *colour)
{
	path_open(plot, "node faint", colour);
	EACH_IN_VIEW(plot, coroutine, scene)
		if (is_run(scene))
			path_step(plot, scene->entry.clock, key_time(scene->entry.at.time));
	path_close(plot);
	for (int undone = 0; undone <= 1; undone++) {
		path_open(plot, undone ? "dot undone" : "dot", undone ? NULL : colour);
		EACH_IN_VIEW(plot, coroutine, scene)
			if (is_run(scene) && (scene->fate == FATE_UNDONE) == undone)
				path_bar(plot, scene->entry.clock, key_time(scene->entry.at.time),
					 key_time(scene->entry.at.time));
		path_close(plot);
	}
}

/* A rollback drops from wherever its node had got to. */
static void draw_drops(struct plot *plot, const struct coroutine *coroutine)
{
	uint64_t reached = 0;
	path_open(plot, "rollback", NULL);
	EACH_IN_VIEW(plot, coroutine, scene) {
		uint64_t time = scene->entry.at.time;
		if (is_rollback(scene) && time < reached)
			path_bar(plot, scene->entry.clock, key_time(reached), key_time(time));
		reached = is_run(scene) ? time : reached;
	}
	path_close(plot);
}

static void draw_gvt_entries(struct plot *plot, const struct coroutine *coroutine)
{
	uint64_t gvt = 0;
	path_open(plot, "gvt", NULL);
	for (const struct scene *s = coroutine->scenes;
	     s < coroutine->scenes + coroutine->scene_count; s++) {
		if (s->entry.kind != TRACE_GVT || s->entry.clock > plot->end)
			continue;
		if (s->entry.clock >= plot->start && gvt && !plot->drawing)
			path_step(plot, plot->start, key_time(gvt));
		gvt = s->entry.at.time;
		if (s->entry.clock >= plot->start)
			path_step(plot, s->entry.clock, key_time(gvt));
	}
	if (gvt)
		path_step(plot, plot->end, key_time(gvt));
	path_close(plot);
}

void chart_close_up(FILE *file, const struct story *story)
{
	struct plot plot = new_plot(file, story, "Close up, a dot for each event", 330);
	uint32_t nodes = smaller(story->nodes, CHARTED_MAX);
	frame_close_up(&plot, story);
	for (uint32_t node = 0; node < nodes; node++)
		EACH_IN_VIEW(&plot, &story->coroutines[node], scene)
			if (scene->entry.kind != TRACE_GIVE_UP)
				plot_include(&plot, key_time(scene->entry.at.time));
	plot_open(&plot);
	draw_gvt_entries(&plot, story->coroutines);
	for (uint32_t node = 0; node < nodes; node++) {
		draw_drops(&plot, &story->coroutines[node]);
		draw_events(&plot, &story->coroutines[node], node_colour(node));
	}
	plot_close(&plot);
}

static void draw_field(struct plot *plot, const struct story *story, size_t field,
		       const char *class)
{
	for (uint32_t node = 0; node < smaller(story->nodes, CHARTED_MAX); node++) {
		path_open(plot, class, node_colour(node));
		EACH_SAMPLE(&story->coroutines[node], sample)
			path_line(plot, sample->clock,
				  (double)*(const uint64_t *)((const char *)sample + field));
		path_close(plot);
	}
}

void chart_memory(FILE *file, const struct story *story)
{
	struct plot plot = new_plot(file, story, "Memory in use", 220);
	plot.bytes = true;
	plot_include(&plot, 0);
	for (uint32_t node = 0; node < story->nodes; node++)
		EACH_SAMPLE(&story->coroutines[node], sample)
			plot_include(&plot, 1.05 * (double)sample->memory);
	plot_open(&plot);
	draw_field(&plot, story, offsetof(struct trace_sample, memory), "node");
	plot_close(&plot);
}

void chart_paging(FILE *file, const struct story *story)
{
	const struct counters *nodes = story->outcome->nodes;
	bool paged = story->outcome->total.page_outs;
	struct plot plot = new_plot(file, story,
				    paged ? "Pages read from disk so far (dashed: written)"
					  : "No page left memory",
				    220);
	plot_include(&plot, 0);
	plot_include(&plot, 5);
	for (uint32_t node = 0; node < story->nodes; node++)
		plot_include(&plot,
			     fmax((double)nodes[node].page_ins, (double)nodes[node].page_outs));
	plot_open(&plot);
	draw_field(&plot, story, offsetof(struct trace_sample, page_ins), "node");
	draw_field(&plot, story, offsetof(struct trace_sample, page_outs), "node dashed");
	plot_close(&plot);
}
