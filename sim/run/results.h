/* A run's results, as node 0 reports them (kernel/abi/results.h). */
#pragma once

#include "kernel/abi/results.h"
#include "sim/base/support.h"

#define SERIES_ROWS_MAX 10000000U

struct results {
	struct buffer summaries; /* a struct stat_summary for each statistic */
	struct buffer buckets;   /* the struct stat_bucket of every tally */
	struct buffer series;    /* the struct stat_block of the series, from all nodes */
	size_t series_merged;    /* bytes at the start of series that are merged and in order */
};

/* For REPORT_SUMMARY, REPORT_BUCKETS and REPORT_SERIES: whether one is sound, and keeping it. */
bool results_accept(const struct results *results, enum report_kind kind, const void *bytes,
		    size_t size);
void results_take(struct results *results, enum report_kind kind, const void *bytes, size_t size);
bool results_are_whole(const struct results *results); /* no summary lacks its buckets */
void results_free(struct results *results);

static inline size_t results_count(const struct results *results)
{
	return results->summaries.size / sizeof(struct stat_summary);
}

static inline const struct stat_summary *results_summary(const struct results *results, size_t i)
{
	return (const struct stat_summary *)(const void *)results->summaries.bytes + i;
}

/* Puts the series' blocks in the order of their rows, and merges those with one key. */
void results_merge_series(struct results *results);

/* Goes through a merged series row by row. */
struct series_reader {
	const struct stat_block *next, *end;
	size_t stat_count;
	struct wide *sums;
	double *values; /* of each counter and level, at the row that was last asked for */
};

void series_open(struct series_reader *reader, const struct results *results);
void series_advance(struct series_reader *reader, uint32_t row);
void series_close(struct series_reader *reader);

/* Makes the series take a row at each multiple of the period, which must be finite and above 0. */
void series_set_period(struct result_settings *settings, double period);
