/* Writes a sweep's tables. Rows are flushed as soon as they are known, so even a sweep that is
 * killed outright leaves whole rows.
 */
#include "sim/sweep/tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/results_text.h"
#include "sim/base/progress.h"
#include "sim/base/quote.h"
#include "sim/output/results_files.h"
#include "sim/run/destination.h"

static bool is_number(const char *text)
{
	char *end;
	return isfinite(strtod(text, &end)) && end != text && !*end && !strpbrk(text, "xX \t\r\n");
}

static void put_header(FILE *file, const struct design *design, const char *rest)
{
	for (size_t i = 0; i < design->factor_count; i++) {
		put_csv_text(file, design->factors[i].key);
		fputc(',', file);
	}
	fprintf(file, "%s\n", rest);
}

/* A negative number is no formula, and must stay a number. */
static void put_values(FILE *file, const struct design *design, size_t combination)
{
	for (size_t i = 0; i < design->factor_count; i++) {
		const char *value = design_value(design, combination, i);
		if (is_number(value))
			fputs(value, file);
		else
			put_csv_text(file, value);
		fputc(',', file);
	}
}

bool tables_open(struct tables *tables, const struct design *design, const char *path)
{
	*tables = (struct tables){ design, path, .file = path ? destination_open(path) : NULL };
	if (path && !tables->file)
		return false;
	if (path && is_json_path(path))
		fputc('[', tables->file);
	else if (path)
		put_header(tables->file, design, "seed," RESULTS_HEADER);
	put_header(stdout, design, "name,replications,mean,half_width");
	fflush(NULL);
	return true;
}

static void put_json_row(const struct tables *tables, size_t run,
			 const struct stat_summary *summary)
{
	const struct design *design = tables->design;
	FILE *file = tables->file;
	fprintf(file, "%s\n  {\"parameters\": {", tables->has_rows ? "," : "");
	for (size_t i = 0; i < design->factor_count; i++) {
		const char *value = design_value(design, run / design->replications, i);
		fputs(i ? ", \"" : "\"", file);
		quote_json(file, design->factors[i].key);
		fputs("\": \"", file);
		quote_json(file, value);
		fputc('"', file);
	}
	fprintf(file, "}, \"seed\": %" PRIu64 ", ", design_seed(design, run));
	put_summary_json(file, summary);
	fputc('}', file);
}

static void put_row(struct tables *tables, size_t run, const struct stat_summary *summary)
{
	if (is_json_path(tables->path)) {
		put_json_row(tables, run, summary);
	} else {
		put_values(tables->file, tables->design, run / tables->design->replications);
		fprintf(tables->file, "%" PRIu64 ",%s\n", design_seed(tables->design, run),
			summary_in_csv(summary).text);
	}
	tables->has_rows = true;
}

/* Runs usually declare the same statistics in the same order, so the search starts at the likely
 * place. But what tw_setup declares may depend on the seed. */
static struct estimate *estimate_for(struct tables *tables, size_t combination, size_t likely,
				     const struct stat_declaration *declared)
{
	size_t count = tables->estimates.size / sizeof(struct estimate) - tables->printed;
	for (size_t tried = 0; tried < count; tried++) {
		struct estimate *estimate = (struct estimate *)(void *)tables->estimates.bytes +
					    tables->printed + (likely + tried) % count;
		if (!strcmp(estimate->declared.name, declared->name))
			return estimate;
	}
	struct estimate added = { *declared, .combination = combination };
	size_t offset = buffer_add(&tables->estimates, &added, sizeof added);
	return (void *)(tables->estimates.bytes + offset);
}

void tables_add_run(struct tables *tables, size_t run, struct span summaries)
{
	size_t combination = run / tables->design->replications, place = 0;
	for (struct stat_summary summary; span_take(&summaries, &summary, sizeof summary);) {
		estimate_add(estimate_for(tables, combination, place++, &summary.declared),
			     &summary);
		if (tables->file)
			put_row(tables, run, &summary);
	}
	if (tables->file)
		fflush(tables->file);
}

static struct digits digits_or_none(double number)
{
	return isnan(number) ? (struct digits){ "" } : digits_of(number);
}

void tables_end_combination(struct tables *tables)
{
	const struct estimate *estimates = (const void *)tables->estimates.bytes;
	progress_clear();
	for (; tables->printed < tables->estimates.size / sizeof *estimates; tables->printed++) {
		const struct estimate *estimate = &estimates[tables->printed];
		put_values(stdout, tables->design, estimate->combination);
		put_csv_text(stdout, estimate->declared.name);
		printf(",%zu,%s,%s\n", estimate->count,
		       digits_or_none(estimate_mean(estimate)).text,
		       digits_or_none(estimate_half_width(estimate)).text);
	}
	fflush(stdout);
}

bool tables_close(struct tables *tables)
{
	bool good = !ferror(stdout);
	if (!good)
		say("cannot write to standard output");
	if (tables->file && is_json_path(tables->path))
		fputs("\n]\n", tables->file);
	return (!tables->file || destination_close(tables->file, tables->path)) && good;
}
