/* Draws a sweep: for each statistic, its mean and 95% interval in every combination. The parameter
 * with the most values runs along the horizontal axis, and each combination of the others is a
 * line.
 */
#include "sim/sweep/page.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/quote.h"
#include "sim/report/plot.h"
#include "sim/report/report.h"
#include "sim/run/destination.h"
#include "sim/sweep/estimate.h"

#define WIDTH 540
#define HEIGHT 260
#define PLOTS_MAX 32U
#define LINES_MAX 8U /* as many as there are colours */
#define MARKS_MAX 12U
#define ROWS_MAX 2000U

struct page {
	FILE *file;
	const struct design *design;
	const struct estimate *estimates, *end;
	const struct factor *across; /* the factor on the horizontal axis */
	size_t stride;               /* how far apart combinations are that differ only in it */
	size_t cycle;                /* after how many combinations its values start again */
	size_t lines;                /* how many combinations the other factors have */
	double *places;              /* of its values on the axis */
	double gap;                  /* the least distance between two places */
};

/* Rising numbers stand at their values. Anything else is evenly spaced. */
static void place_values(struct page *page)
{
	const struct words *values = &page->across->values;
	bool are_rising = true;
	page->places = allocate(values->count, sizeof *page->places);
	page->gap = values->count > 1 ? INFINITY : 1;
	for (size_t i = 0; i < values->count; i++) {
		char *end;
		page->places[i] = strtod(values->items[i], &end);
		are_rising &= !*end && isfinite(page->places[i]);
		if (i)
			page->gap = fmin(page->gap, page->places[i] - page->places[i - 1]);
	}
	double span = page->places[values->count - 1] - page->places[0];
	if (are_rising && page->gap > span / 2 / (double)values->count)
		return;
	for (size_t i = 0; i < values->count; i++)
		page->places[i] = (double)i;
	page->gap = 1;
}

static void choose_axis(struct page *page, const struct factor *if_none)
{
	const struct design *design = page->design;
	const struct factor *end = design->factors + design->factor_count;
	page->across = design->factor_count ? design->factors : if_none;
	page->stride = 1;
	for (const struct factor *factor = design->factors; factor < end; factor++) {
		if (factor->values.count > page->across->values.count)
			page->across = factor;
		page->stride = factor == page->across ? 1 : page->stride * factor->values.count;
	}
	page->cycle = page->stride * page->across->values.count;
	page->lines = design->combinations / page->across->values.count;
	place_values(page);
}

static size_t line_of(const struct page *page, size_t combination)
{
	return combination / page->cycle * page->stride + combination % page->stride;
}

/* Each line is moved aside a little, so that its intervals hide no other's. */
static double x_of(const struct page *page, size_t combination)
{
	double lines = fmin((double)page->lines, LINES_MAX);
	return page->places[combination % page->cycle / page->stride] +
	       ((double)line_of(page, combination) - (lines - 1) / 2) * page->gap * 0.05;
}

static bool is_drawn(const struct page *page, const struct estimate *estimate, const char *name)
{
	return estimate->count && isfinite(estimate->mean) &&
	       line_of(page, estimate->combination) < LINES_MAX &&
	       !strcmp(estimate->declared.name, name);
}

static double half_width_or_zero(const struct estimate *estimate)
{
	double half_width = estimate_half_width(estimate);
	return isfinite(half_width) ? half_width : 0;
}

enum stroke {
	STROKE_LINE,
	STROKE_INTERVAL,
	STROKE_MEAN,
	STROKES
};

static void draw_stroke(const struct page *page, struct plot *plot, const char *name, size_t line,
			enum stroke stroke)
{
	static const char *const classes[] = { "series faint", "interval", "mean" };
	path_open(plot, classes[stroke], node_colour((uint32_t)line));
	for (const struct estimate *estimate = page->estimates; estimate < page->end; estimate++) {
		if (!is_drawn(page, estimate, name) || line_of(page, estimate->combination) != line)
			continue;
		double x = x_of(page, estimate->combination);
		double reach = half_width_or_zero(estimate);
		if (stroke == STROKE_LINE)
			path_line(plot, x, estimate->mean);
		else if (stroke == STROKE_MEAN)
			path_bar(plot, x, estimate->mean, estimate->mean);
		else if (estimate->count > 1)
			path_interval(plot, x, estimate->mean - reach, estimate->mean + reach);
	}
	path_close(plot);
}

static void put_plot(const struct page *page, const struct stat_declaration *declared)
{
	const struct words *values = &page->across->values;
	struct words texts = { 0 };
	struct plot plot = {
		page->file,
		words_add(&texts, "%s: %s%s%s", declared->name,
			  declared->kind == STAT_COUNTER ? "sum" : "mean",
			  values->count > 1 ? " by " : "",
			  values->count > 1 ? page->across->key : ""),
		WIDTH,
		HEIGHT,
		AXIS_OWN,
		.start = page->places[0] - page->gap * 0.3,
		.end = page->places[values->count - 1] + page->gap * 0.3,
		.low = INFINITY,
		.high = -INFINITY,
	};
	for (const struct estimate *estimate = page->estimates; estimate < page->end; estimate++)
		if (is_drawn(page, estimate, declared->name)) {
			plot_include(&plot, estimate->mean - half_width_or_zero(estimate));
			plot_include(&plot, estimate->mean + half_width_or_zero(estimate));
		}
	double margin = plot.low < plot.high ? plot.high / 20 - plot.low / 20 : 0;
	plot.low -= margin;
	plot.high += margin;
	plot_open(&plot);
	for (size_t i = 0; i < values->count; i += 1 + (values->count - 1) / MARKS_MAX)
		plot_mark(&plot, page->places[i], values->items[i]);
	for (size_t line = 0; line < page->lines && line < LINES_MAX; line++)
		for (enum stroke stroke = 0; stroke < STROKES; stroke++)
			draw_stroke(page, &plot, declared->name, line, stroke);
	plot_close(&plot);
	words_free(&texts);
}

static void put_plots(const struct page *page)
{
	const char *drawn[PLOTS_MAX];
	size_t count = 0;
	fputs("<div class=pair id=intervals>\n", page->file);
	for (const struct estimate *estimate = page->estimates;
	     estimate < page->end && count < PLOTS_MAX; estimate++) {
		size_t i = 0;
		while (i < count && strcmp(drawn[i], estimate->declared.name) != 0)
			i++;
		if (i < count)
			continue;
		drawn[count++] = estimate->declared.name;
		put_plot(page, &estimate->declared);
	}
	fputs("</div>\n", page->file);
	if (count == PLOTS_MAX)
		fprintf(page->file, "<p>At most %u statistics are drawn.</p>\n", PLOTS_MAX);
}

static void put_legend(const struct page *page)
{
	const struct design *design = page->design;
	fputs("<p class=legend>", page->file);
	for (size_t line = 0; line < page->lines && line < LINES_MAX; line++) {
		size_t combination = line / page->stride * page->cycle + line % page->stride;
		fprintf(page->file, "<span><i style='background:%s'></i>",
			node_colour((uint32_t)line));
		for (size_t i = 0; i < design->factor_count; i++) {
			if (&design->factors[i] == page->across ||
			    design->factors[i].values.count == 1)
				continue;
			quote_html(page->file, design->factors[i].key);
			fputc('=', page->file);
			quote_html(page->file, design_value(design, combination, i));
			fputc(' ', page->file);
		}
		fputs("</span> ", page->file);
	}
	if (page->lines > LINES_MAX)
		fprintf(page->file, "Only these %u of the %zu lines are drawn.", LINES_MAX,
			page->lines);
	fputs("</p>\n", page->file);
}

static void put_table(const struct page *page)
{
	FILE *file = page->file;
	const struct design *design = page->design;
	fputs("<section><h2>The estimates</h2>\n<table id=estimates><tr><th>name", file);
	for (size_t i = 0; i < design->factor_count; i++) {
		fputs("<th>", file);
		quote_html(file, design->factors[i].key);
	}
	fputs("<th>replications<th>mean<th>half width</tr>\n", file);
	const struct estimate *estimate = page->estimates;
	for (size_t row = 0; estimate < page->end && row < ROWS_MAX; estimate++, row++) {
		fputs("<tr><td>", file);
		quote_html(file, estimate->declared.name);
		for (size_t i = 0; i < design->factor_count; i++) {
			fputs("<td>", file);
			quote_html(file, design_value(design, estimate->combination, i));
		}
		fprintf(file, "<td>%zu<td>%s<td>%s</tr>\n", estimate->count,
			figure_number(estimate_mean(estimate)).text,
			figure_number(estimate_half_width(estimate)).text);
	}
	fputs("</table>\n", file);
	if (estimate < page->end)
		fprintf(file, "<p>Only the first %u rows are shown.</p>\n", ROWS_MAX);
	fputs("</section>\n", file);
}

bool write_sweep_page(const struct options *options, const struct design *design,
		      struct span estimates, size_t finished_runs)
{
	const struct factor no_factor = { "", { (char *[]){ (char[]){ "" }, NULL }, 1 } };
	struct page page = { destination_open(options->report), design,
			     .estimates = (const void *)estimates.bytes };
	if (!page.file)
		return false;
	page.end =
		estimates.size ? (const void *)(estimates.bytes + estimates.size) : page.estimates;
	choose_axis(&page, &no_factor);

	page_begin(page.file, options);
	fprintf(page.file, "<p>%zu combination%s, %zu replication%s of each", design->combinations,
		design->combinations == 1 ? "" : "s", design->replications,
		design->replications == 1 ? "" : "s");
	for (size_t i = 0; i < options->params.count; i++) {
		fputs(i ? " " : " &middot; ", page.file);
		quote_html(page.file, options->params.items[i]);
	}
	fputs("</p>\n", page.file);
	if (finished_runs < design_runs(design))
		fprintf(page.file, "<p class=alert>Only %zu of the %zu runs finished.</p>\n",
			finished_runs, design_runs(design));
	fputs("<section><h2>Means and confidence intervals</h2>\n<p>A dot is the mean of the "
	      "replications, and its bar the 95% confidence interval.</p>\n",
	      page.file);
	if (page.lines > 1)
		put_legend(&page);
	put_plots(&page);
	fputs("</section>\n", page.file);
	put_table(&page);
	fputs("</main></html>\n", page.file);
	free(page.places);
	if (!destination_close(page.file, options->report))
		return false;
	say("the report is in %s", options->report);
	return true;
}
