/* The report's charts against real time: virtual time, lead over GVT, memory and paging. The
 * close-up is drawn from single trace entries, and the others from each node's periodic samples.
 */
#include "sim/report/charts.h"

#include <math.h>

#include "kernel/base/minmax.h"
#include "sim/report/plot.h"

#define HALF_WIDTH 540
#define CLOSE_UP_ITEMS 200U /* on each side of the close-up's centre */

static struct plot new_plot(FILE *file, const struct timeline *timeline, const char *title,
			    int height)
{
	return (struct plot){ file,
			      title,
			      HALF_WIDTH,
			      height,
			      .end = (double)timeline->end,
			      .low = INFINITY,
			      .high = -INFINITY };
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_SAMPLE(own, s)                                                                        \
	for (const struct trace_sample *s = (own)->samples;                                        \
	     s < (own)->samples + (own)->sample_count; s++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Finds the highest virtual time that a node ran since its previous sample, and the lowest that it
 * rolled back to (NAN if none). With leads, both are measured from the previous sample's GVT.
 * Returns false if the node ran nothing. */
static bool sample_span(const struct node_timeline *own, const struct trace_sample *sample,
			bool leads, double *high, double *low)
{
	uint64_t gvt = sample > own->samples && is_finite_key(sample[-1].gvt) ? sample[-1].gvt
									      : sample->gvt;
	if (!is_finite_key(sample->highest) || (leads && !is_finite_key(gvt)))
		return false;
	double base = leads ? key_time(gvt) : 0;
	*high = key_time(sample->highest) - base;
	*low = is_finite_key(sample->lowest) ? key_time(sample->lowest) - base : NAN;
	return isfinite(*high);
}

static void include_times(struct plot *plot, const struct node_timeline *own, bool leads)
{
	double high, low;
	EACH_SAMPLE(own, sample)
		if (sample_span(own, sample, leads, &high, &low))
			plot_include(plot, high);
}

static void draw_rollbacks(struct plot *plot, const struct node_timeline *own, bool leads)
{
	double high, low;
	path_open(plot, "rollback", NULL);
	EACH_SAMPLE(own, sample)
		if (sample_span(own, sample, leads, &high, &low) && low <= high)
			path_bar(plot, (double)sample->clock, high, low);
	path_close(plot);
}

static void draw_times(struct plot *plot, const struct timeline *timeline, uint32_t node,
		       bool leads)
{
	const struct node_timeline *own = &timeline->nodes[node];
	double high, low;
	path_open(plot, "node", node_colour(node));
	EACH_SAMPLE(own, sample)
		if (sample_span(own, sample, leads, &high, &low))
			path_line(plot, (double)sample->clock, high);
	path_close(plot);
}

void chart_progress(FILE *file, const struct timeline *timeline)
{
	struct plot plot = new_plot(file, timeline, "The whole run", 330);
	uint32_t nodes = smaller(timeline->node_count, CHARTED_MAX);
	for (uint32_t node = 0; node < nodes; node++)
		include_times(&plot, &timeline->nodes[node], false);
	plot_open(&plot);
	for (uint32_t node = 0; node < nodes; node++)
		draw_rollbacks(&plot, &timeline->nodes[node], false);
	for (uint32_t node = 0; node < nodes; node++)
		draw_times(&plot, timeline, node, false);
	path_open(&plot, "gvt", NULL);
	EACH_SAMPLE(timeline->nodes, sample)
		if (is_finite_key(sample->gvt))
			path_step(&plot, (double)sample->clock, key_time(sample->gvt));
	path_close(&plot);
	plot_close(&plot);
}

void chart_leads(FILE *file, const struct timeline *timeline)
{
	char title[64] = "";
	struct plot plot = new_plot(file, timeline, title, 130);
	uint32_t nodes = smaller(timeline->node_count, PANELS_MAX);
	plot_include(&plot, 0);
	for (uint32_t node = 0; node < nodes; node++)
		include_times(&plot, &timeline->nodes[node], true);
	for (uint32_t node = 0; node < nodes; node++) {
		snprintf(title, sizeof title, "node %u", node);
		plot_open(&plot);
		draw_rollbacks(&plot, &timeline->nodes[node], true);
		draw_times(&plot, timeline, node, true);
		plot_close(&plot);
	}
}

/* A run's start is not typical of it, so a rollback in the later half is preferred. */
static uint64_t close_up_score(const struct timeline_item *item, uint64_t limit)
{
	if (!is_rollback(item) || item->entry.clock >= limit)
		return 0;
	return (uint64_t)(item->entry.clock > limit / 2) << 32 | item->entry.amount;
}

/* Centres the plot on the rollback that undid most, before any node's trace filled up. */
static void frame_close_up(struct plot *plot, const struct timeline *timeline)
{
	const struct timeline_item *centre = timeline->nodes->items;
	uint64_t limit = timeline->end;
	for (const struct node_timeline *s = timeline->nodes;
	     s < timeline->nodes + timeline->node_count; s++)
		limit = s->full_clock && s->full_clock < limit ? s->full_clock : limit;
	for (const struct node_timeline *s = timeline->nodes;
	     s < timeline->nodes + timeline->node_count; s++)
		for (const struct timeline_item *item = s->items; item < s->items + s->item_count;
		     item++)
			if (close_up_score(item, limit) > close_up_score(centre, limit))
				centre = item;

	const struct node_timeline *own = &timeline->nodes[centre->node];
	size_t middle = (size_t)(centre - own->items);
	size_t first = middle > CLOSE_UP_ITEMS ? middle - CLOSE_UP_ITEMS : 0;
	size_t last = first + 2 * CLOSE_UP_ITEMS;
	plot->start = (double)own->items[first].entry.clock;
	plot->end = (double)(last < own->item_count ? own->items[last].entry.clock : limit);
}

static bool is_in_view(const struct plot *plot, const struct timeline_item *item)
{
	return (double)item->entry.clock >= plot->start && (double)item->entry.clock <= plot->end &&
	       is_finite_key(item->entry.at.time);
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_IN_VIEW(plot, own, s)                                                                 \
	for (const struct timeline_item *s = (own)->items; s < (own)->items + (own)->item_count;   \
	     s++)                                                                                  \
		if (is_in_view(plot, s))
/* NOLINTEND(bugprone-macro-parentheses) */

static void draw_events(struct plot *plot, const struct node_timeline *own, const char *colour)
{
	path_open(plot, "node faint", colour);
	EACH_IN_VIEW(plot, own, item)
		if (is_execution(item))
			path_step(plot, (double)item->entry.clock, key_time(item->entry.at.time));
	path_close(plot);
	for (int undone = 0; undone <= 1; undone++) {
		path_open(plot, undone ? "dot undone" : "dot", undone ? NULL : colour);
		EACH_IN_VIEW(plot, own, item)
			if (is_execution(item) && (item->fate == FATE_UNDONE) == undone)
				path_bar(plot, (double)item->entry.clock,
					 key_time(item->entry.at.time),
					 key_time(item->entry.at.time));
		path_close(plot);
	}
}

/* Each rollback is a bar from the time of its node's latest event down to its own time. */
static void draw_close_up_rollbacks(struct plot *plot, const struct node_timeline *own)
{
	uint64_t reached = 0;
	path_open(plot, "rollback", NULL);
	EACH_IN_VIEW(plot, own, item) {
		uint64_t time = item->entry.at.time;
		if (is_rollback(item) && time < reached)
			path_bar(plot, (double)item->entry.clock, key_time(reached),
				 key_time(time));
		reached = is_execution(item) ? time : reached;
	}
	path_close(plot);
}

static void draw_gvt_entries(struct plot *plot, const struct node_timeline *own)
{
	uint64_t gvt = 0;
	path_open(plot, "gvt", NULL);
	for (const struct timeline_item *s = own->items; s < own->items + own->item_count; s++) {
		if (s->entry.kind != TRACE_GVT || (double)s->entry.clock > plot->end)
			continue;
		if ((double)s->entry.clock >= plot->start && gvt && !plot->drawing)
			path_step(plot, plot->start, key_time(gvt));
		gvt = s->entry.at.time;
		if ((double)s->entry.clock >= plot->start)
			path_step(plot, (double)s->entry.clock, key_time(gvt));
	}
	if (gvt)
		path_step(plot, plot->end, key_time(gvt));
	path_close(plot);
}

void chart_close_up(FILE *file, const struct timeline *timeline)
{
	struct plot plot = new_plot(file, timeline, "Close up, a dot for each event", 330);
	uint32_t nodes = smaller(timeline->node_count, CHARTED_MAX);
	frame_close_up(&plot, timeline);
	for (uint32_t node = 0; node < nodes; node++)
		EACH_IN_VIEW(&plot, &timeline->nodes[node], item)
			if (item->entry.kind != TRACE_GLOBAL_ROLLBACK)
				plot_include(&plot, key_time(item->entry.at.time));
	plot_open(&plot);
	draw_gvt_entries(&plot, timeline->nodes);
	for (uint32_t node = 0; node < nodes; node++) {
		draw_close_up_rollbacks(&plot, &timeline->nodes[node]);
		draw_events(&plot, &timeline->nodes[node], node_colour(node));
	}
	plot_close(&plot);
}

static void draw_field(struct plot *plot, const struct timeline *timeline, size_t field,
		       const char *class)
{
	for (uint32_t node = 0; node < smaller(timeline->node_count, CHARTED_MAX); node++) {
		path_open(plot, class, node_colour(node));
		EACH_SAMPLE(&timeline->nodes[node], sample)
			path_line(plot, (double)sample->clock,
				  (double)*(const uint64_t *)((const char *)sample + field));
		path_close(plot);
	}
}

void chart_memory(FILE *file, const struct timeline *timeline)
{
	struct plot plot = new_plot(file, timeline, "Memory in use", 220);
	plot.bytes = true;
	plot_include(&plot, 0);
	for (uint32_t node = 0; node < timeline->node_count; node++)
		EACH_SAMPLE(&timeline->nodes[node], sample)
			plot_include(&plot, 1.05 * (double)sample->memory);
	plot_open(&plot);
	draw_field(&plot, timeline, offsetof(struct trace_sample, memory), "node");
	plot_close(&plot);
}

void chart_paging(FILE *file, const struct timeline *timeline)
{
	const struct counters *nodes = timeline->outcome->nodes;
	bool paged = timeline->outcome->total.page_outs;
	struct plot plot = new_plot(file, timeline,
				    paged ? "Pages read from disk so far (dashed: written)"
					  : "No page left memory",
				    220);
	plot_include(&plot, 0);
	plot_include(&plot, 5);
	for (uint32_t node = 0; node < timeline->node_count; node++)
		plot_include(&plot,
			     fmax((double)nodes[node].page_ins, (double)nodes[node].page_outs));
	plot_open(&plot);
	draw_field(&plot, timeline, offsetof(struct trace_sample, page_ins), "node");
	draw_field(&plot, timeline, offsetof(struct trace_sample, page_outs), "node dashed");
	plot_close(&plot);
}
