/* The files that a traced run leaves. */
#pragma once

#include "sim/report/timeline.h"

/* Writes --trace and --report, if they were asked for. Returns false after saying why. */
bool write_trace_and_report(const struct options *options, const struct outcome *outcome);

void write_perfetto(FILE *file, const struct timeline *timeline);
void write_page(FILE *file, const struct timeline *timeline);

/* A page's head and style, and the model's name as its heading. "</main></html>" ends it. */
void page_begin(FILE *file, const struct options *options);
/* results_section.c: the page's section on the model's own results, if it has any. */
void put_results(FILE *file, const struct result_settings *settings, const struct results *results);
