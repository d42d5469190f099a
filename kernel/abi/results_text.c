/* Puts a statistic's summary into a row of CSV (RFC 4180). */
#include "kernel/abi/results_text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "kernel/abi/report_text.h"

const char *stat_kind_name(enum stat_kind kind)
{
	return kind == STAT_COUNTER ? "counter" : kind == STAT_TALLY ? "tally" : "level";
}

void summary_figures(const struct stat_summary *summary, double figures[SUMMARY_FIGURES])
{
	const double all[SUMMARY_FIGURES] = { summary->sum, summary->mean, summary->deviation,
					      summary->min, summary->max,  summary->p50,
					      summary->p90, summary->p99 };
	memcpy(figures, all, sizeof all);
}

/* Spreadsheets skip blanks before a formula, and some split cells at a semicolon or a tab. */
void csv_cell(char *cell, const char *text)
{
	char first = text[strspn(text, " \t\r\n")];
	bool quoted = strpbrk(text, ",;\"\t\r\n");
	if (quoted)
		*cell++ = '"';
	if (first && strchr("=+-@", first))
		*cell++ = '\'';
	for (; *text; text++) {
		if (*text == '"')
			*cell++ = '"';
		*cell++ = *text;
	}
	if (quoted)
		*cell++ = '"';
	*cell = '\0';
}

struct summary_row summary_in_csv(const struct stat_summary *summary)
{
	struct summary_row row;
	double figures[SUMMARY_FIGURES];
	csv_cell(row.text, summary->declared.name);
	char *end = row.text + strlen(row.text);
	end += sprintf(end, ",%s,", stat_kind_name((enum stat_kind)summary->declared.kind));
	if (summary->declared.kind != STAT_LEVEL)
		end += sprintf(end, "%llu", (unsigned long long)summary->count);
	summary_figures(summary, figures);
	for (uint32_t i = 0; i < SUMMARY_FIGURES; i++)
		end += sprintf(end, ",%s", isnan(figures[i]) ? "" : digits_of(figures[i]).text);
	return row;
}
