/* The report's charts of how a run went. Each function writes whole SVG elements. */
#pragma once

#include "sim/report/timeline.h"

#define CHARTED_MAX 64U /* nodes that get a line */
#define PANELS_MAX 16U  /* nodes that get a chart of their own */

void chart_progress(FILE *file, const struct timeline *timeline);
void chart_close_up(FILE *file, const struct timeline *timeline);
void chart_leads(FILE *file, const struct timeline *timeline);
void chart_memory(FILE *file, const struct timeline *timeline);
void chart_paging(FILE *file, const struct timeline *timeline);

void chart_cube(FILE *file, const struct timeline *timeline); /* and a table of its busiest links */
