/* Writes a run's results as CSV or JSON, and its series as CSV. Every number has the fewest digits
 * that read back as the same double.
 */
#include "sim/output/results_files.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernel/abi/results_text.h"
#include "sim/base/quote.h"
#include "sim/run/destination.h"

bool is_json_path(const char *path)
{
	const char *ending = strrchr(path, '.');
	return ending && !strcasecmp(ending, ".json");
}

void put_csv_text(FILE *file, const char *text)
{
	char *cell = allocate(CSV_CELL_BYTES(strlen(text)), 1);
	csv_cell(cell, text);
	fputs(cell, file);
	free(cell);
}

void put_summary_json(FILE *file, const struct stat_summary *summary)
{
	static const char *const keys[SUMMARY_FIGURES] = { "sum", "mean", "deviation", "min",
							   "max", "p50",  "p90",       "p99" };
	double figures[SUMMARY_FIGURES];
	fputs("\"name\": \"", file);
	quote_json(file, summary->declared.name);
	fprintf(file, "\", \"kind\": \"%s\", \"count\": ", stat_kind_name(summary->declared.kind));
	if (summary->declared.kind == STAT_LEVEL)
		fputs("null", file);
	else
		fprintf(file, "%" PRIu64, summary->count);
	summary_figures(summary, figures);
	for (uint32_t i = 0; i < SUMMARY_FIGURES; i++)
		fprintf(file, ", \"%s\": %s", keys[i],
			isfinite(figures[i]) ? digits_of(figures[i]).text : "null");
}

static bool write_summaries(const char *path, const struct results *results)
{
	FILE *file = destination_open(path);
	if (!file)
		return false;
	bool json = is_json_path(path);
	fputs(json ? "[" : RESULTS_HEADER "\n", file);
	for (size_t i = 0; i < results_count(results); i++) {
		if (json) {
			fputs(i ? ",\n  {" : "\n  {", file);
			put_summary_json(file, results_summary(results, i));
			fputc('}', file);
		} else {
			fprintf(file, "%s\n", summary_in_csv(results_summary(results, i)).text);
		}
	}
	if (json)
		fputs("\n]\n", file);
	return destination_close(file, path);
}

static void put_series(FILE *file, const struct result_settings *settings,
		       const struct results *results, double end_time)
{
	struct series_reader reader;
	series_open(&reader, results);
	fputs("time", file);
	for (size_t i = 0; i < reader.stat_count; i++)
		if (results_summary(results, i)->declared.kind != STAT_TALLY) {
			fputc(',', file);
			put_csv_text(file, results_summary(results, i)->declared.name);
		}
	fputc('\n', file);
	for (uint32_t row = 0; series_row_time(settings, row) <= end_time; row++) {
		series_advance(&reader, row);
		fputs(digits_of(series_row_time(settings, row)).text, file);
		for (size_t i = 0; i < reader.stat_count; i++)
			if (results_summary(results, i)->declared.kind != STAT_TALLY)
				fprintf(file, ",%s", digits_of(reader.values[i]).text);
		fputc('\n', file);
	}
	series_close(&reader);
}

static bool write_series(const char *path, const struct result_settings *settings,
			 const struct results *results)
{
	double end_time = results_count(results) ? results_summary(results, 0)->end_time : -1;
	if (!(end_time < series_row_time(settings, SERIES_ROWS_MAX + 1))) {
		say("cannot write %s: up to time %s it would have over %u rows; raise --every",
		    path, digits_of(end_time).text, SERIES_ROWS_MAX);
		return false;
	}
	FILE *file = destination_open(path);
	if (!file)
		return false;
	put_series(file, settings, results, end_time);
	return destination_close(file, path);
}

bool write_results(const struct options *options, const struct outcome *outcome)
{
	const struct results *results = &outcome->results;
	bool was_cut_short =
		outcome_stop(outcome) == STOP_ERROR || outcome_stop(outcome) == STOP_INTERRUPTED;
	if (!outcome->ended || (was_cut_short && !results_count(results)))
		return true;
	if (options->summaries && results_count(results))
		fwrite(results->summaries.bytes, 1, results->summaries.size, options->summaries);
	if ((options->results || options->series) && !results_count(results))
		say("warning: the model has no results: it calls none of tw_counter, tw_tally and "
		    "tw_level");
	bool good = !options->results || write_summaries(options->results, results);
	return (!options->series ||
		write_series(options->series, &options->settings.results, results)) &&
	       good;
}
