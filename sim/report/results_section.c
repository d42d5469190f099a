/* The report's section on the model's own results: a table of the summaries, each counter and level
 * against virtual time, and each tally's histogram.
 */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "kernel/abi/results_text.h"
#include "kernel/results/accumulator.h"
#include "sim/base/quote.h"
#include "sim/report/plot.h"
#include "sim/report/report.h"

#define WIDTH 540
#define HEIGHT 200
#define ROWS_MAX 200U
#define PLOTS_MAX 32U
#define COLUMNS 456 /* of a series' plot: about one for each pixel */
#define BINS_WANTED 60
#define BINS_MAX (BINS_WANTED + 2)

static void put_table(FILE *file, const struct results *results)
{
	fputs("<table id=results><tr><th>name<th>kind<th>count<th>sum<th>mean<th>deviation<th>min"
	      "<th>max<th>p50<th>p90<th>p99</tr>\n",
	      file);
	for (size_t i = 0; i < results_count(results) && i < ROWS_MAX; i++) {
		const struct stat_summary *summary = results_summary(results, i);
		double figures[SUMMARY_FIGURES];
		summary_figures(summary, figures);
		fputs("<tr><td>", file);
		quote_html(file, summary->declared.name);
		fprintf(file, "<td>%s<td>%s", stat_kind_name(summary->declared.kind),
			summary->declared.kind == STAT_LEVEL ? ""
							     : figure_count(summary->count).text);
		for (uint32_t column = 0; column < SUMMARY_FIGURES; column++)
			fprintf(file, "<td>%s", figure_number(figures[column]).text);
		fputs("</tr>\n", file);
	}
	fputs("</table>\n", file);
}

/* What a series did within one column of its plot. */
struct column {
	double time, low, high, last;
	bool used;
};

/* An automatic series has more rows at early times. Drawing them all would make the start look more
 * restless than the rest, so it is sampled at the spacing of its last rows. */
static double sample_time(const struct result_settings *settings, uint32_t row, double end_time)
{
	double time = series_row_time(settings, row);
	double spacing = ldexp(1, ilogb(fmax(end_time, DBL_MIN)) - (52 - AUTOMATIC_ROW_SHIFT));
	if (settings->series == SERIES_AUTOMATIC)
		time = ceil(time / spacing) * spacing;
	return fmin(time, end_time);
}

static void gather_columns(struct column *columns, const struct result_settings *settings,
			   const struct results *results, uint32_t stat, double end_time)
{
	struct series_reader reader;
	series_open(&reader, results);
	while (reader.next != reader.end) {
		if (block_stat(reader.next) != stat) {
			reader.next++;
			continue;
		}
		double time = sample_time(settings, block_row(reader.next), end_time);
		series_advance(&reader, block_row(reader.next));
		struct column *column = &columns[time > 0 ? (int)(time / end_time * COLUMNS) : 0];
		double value = reader.values[stat];
		if (!column->used || column->time == time)
			*column = (struct column){ time, value, value, value, true };
		column->low = fmin(column->low, value);
		column->high = fmax(column->high, value);
		column->last = value;
	}
	series_close(&reader);
}

static void plot_series(struct plot *plot, const struct result_settings *settings,
			const struct results *results, uint32_t stat)
{
	struct column columns[COLUMNS + 1] = { 0 };
	double last = 0;
	plot->end = results_summary(results, stat)->end_time;
	gather_columns(columns, settings, results, stat, plot->end);
	for (const struct column *column = columns; column <= columns + COLUMNS; column++) {
		plot_include(plot, column->low);
		plot_include(plot, column->high);
	}
	plot_open(plot);
	if (settings->warmup > 0) {
		path_open(plot, "link dashed", NULL);
		path_bar(plot, settings->warmup, plot->low, plot->high);
		path_close(plot);
	}
	path_open(plot, "series", node_colour(0));
	if (!columns->used || columns->time > 0)
		path_step(plot, 0, 0);
	for (const struct column *column = columns; column <= columns + COLUMNS; column++) {
		if (!column->used)
			continue;
		if (column->low < column->high) {
			path_step(plot, column->time, column->low);
			path_step(plot, column->time, column->high);
		}
		path_step(plot, column->time, last = column->last);
	}
	path_step(plot, plot->end, last);
	path_close(plot);
	plot_close(plot);
}

struct bins {
	double start, width, counts[BINS_MAX];
	int count;
};

static double bin_of(const struct bins *bins, double value)
{
	return fmin(fmax((value - bins->start) / bins->width, 0), bins->count - 1e-9);
}

/* A bucket's values are spread evenly over it, or bins of about a bucket's width would look like a
 * comb. */
static void add_bucket(struct bins *bins, const struct stat_summary *tally, double value,
		       double count)
{
	union time_bits far = { .time = value };
	far.bits += (UINT64_C(1) << BUCKET_SHIFT) - 1;
	double from = bin_of(bins, fmax(fmin(value, far.time), tally->min));
	double to = bin_of(bins, fmin(fmax(value, far.time), tally->max));
	if (to <= from)
		bins->counts[(int)from] += count;
	for (int bin = (int)from; bin < to && from < to; bin++)
		bins->counts[bin] += count * (fmin(to, bin + 1) - fmax(from, bin)) / (to - from);
}

static void plot_histogram(struct plot *plot, const struct stat_summary *tally,
			   const struct stat_bucket *buckets)
{
	double rough = tally->max / BINS_WANTED - tally->min / BINS_WANTED;
	struct bins bins = { .width = round_step(rough > 1e-300 ? rough : 1) };
	bool is_whole = true;
	for (uint32_t i = 0; i < tally->bucket_count; i++)
		is_whole &=
			buckets[i].value == round(buckets[i].value) && tally->max - tally->min >= 1;
	bins.width = is_whole ? fmax(bins.width, 1) : bins.width;
	bins.start = floor(tally->min / bins.width) * bins.width;
	bins.count = (int)fmin(fmax((tally->max - bins.start) / bins.width + 1, 1), BINS_MAX);
	for (uint32_t i = 0; i < tally->bucket_count; i++)
		add_bucket(&bins, tally, buckets[i].value,
			   (double)(buckets[i].up_to - (i ? buckets[i - 1].up_to : 0)));

	plot->start = bins.start;
	plot->end = bins.start + bins.count * bins.width;
	for (int bin = 0; bin < bins.count; bin++)
		plot_include(plot, bins.counts[bin]);
	plot_open(plot);
	path_open(plot, "bars", NULL);
	for (int bin = 0; bin < bins.count; bin++)
		if (bins.counts[bin] > 0)
			path_box(plot, bins.start + bin * bins.width,
				 bins.start + (bin + 1) * bins.width, bins.counts[bin]);
	path_close(plot);
	plot_close(plot);
}

void put_results(FILE *file, const struct result_settings *settings, const struct results *results)
{
	const struct stat_bucket *buckets = (const void *)results->buckets.bytes;
	if (!results_count(results))
		return;
	fputs("<section><h2>Results</h2>\n<p>What the model recorded. Counters and levels are "
	      "drawn "
	      "against virtual time, and tallies as histograms.",
	      file);
	if (settings->warmup > 0)
		fprintf(file, " The warm-up ends at the dashed line, at time %g.",
			settings->warmup);
	if (results_count(results) > PLOTS_MAX)
		fprintf(file, " At most the first %u are listed, and the first %u drawn.", ROWS_MAX,
			PLOTS_MAX);
	fputs("</p>\n", file);
	put_table(file, results);
	fputs("<div class=pair id=result_plots>\n", file);
	for (uint32_t stat = 0; stat < results_count(results) && stat < PLOTS_MAX; stat++) {
		const struct stat_summary *summary = results_summary(results, stat);
		struct plot plot = { file, summary->declared.name, WIDTH, HEIGHT,
				     .axis = AXIS_NUMBER };
		if (summary->bucket_count)
			plot_histogram(&plot, summary, buckets + summary->first_bucket);
		else if (summary->declared.kind != STAT_TALLY && settings->series)
			plot_series(&plot, settings, results, stat);
	}
	fputs("</div></section>\n", file);
}
