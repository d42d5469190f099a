/* Results as CSV, the same from the launcher and on a board's console. */
#pragma once

#include "kernel/abi/results.h"

#define RESULTS_HEADER "name,kind,count,sum,mean,deviation,min,max,p50,p90,p99"
#define SUMMARY_FIGURES 8U /* the columns from sum on */

const char *stat_kind_name(enum stat_kind kind);
void summary_figures(const struct stat_summary *summary, double figures[SUMMARY_FIGURES]);

/* Writes text as one cell, with quotation marks if it needs them. An apostrophe goes before text
 * that a spreadsheet would take for a formula. The cell needs CSV_CELL_BYTES(the text's length). */
void csv_cell(char *cell, const char *text);
#define CSV_CELL_BYTES(length) (2 * (length) + 4)

struct summary_row {
	char text[CSV_CELL_BYTES(STAT_NAME_BYTES) + 32 * (2 + SUMMARY_FIGURES)];
};

struct summary_row summary_in_csv(const struct stat_summary *summary); /* with no line end */
