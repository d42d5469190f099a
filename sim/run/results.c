/* Keeps a run's results. Each node sends what its own records added to each row of the series, in
 * no fixed order, so the rows are put together here.
 */
#include "sim/run/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/results/accumulator.h"
#include "kernel/results/exact_sum.h"

#define UNMERGED_MIN (1U << 20) /* bytes of the series that may wait to be merged */

bool results_accept(const struct results *results, enum report_kind kind, const void *bytes,
		    size_t size)
{
	const struct stat_summary *summary = bytes;
	if (kind == REPORT_SERIES)
		return size % sizeof(struct stat_block) == 0;
	if (kind == REPORT_BUCKETS)
		return size % sizeof(struct stat_bucket) == 0;
	return size == sizeof *summary && summary->declared.kind <= STAT_LEVEL &&
	       !summary->declared.name[STAT_NAME_BYTES - 1] && results_are_whole(results) &&
	       summary->first_bucket == results->buckets.size / sizeof(struct stat_bucket);
}

void results_take(struct results *results, enum report_kind kind, const void *bytes, size_t size)
{
	if (!size)
		return;
	if (kind == REPORT_SUMMARY)
		buffer_add(&results->summaries, bytes, size);
	else
		buffer_add(kind == REPORT_BUCKETS ? &results->buckets : &results->series, bytes,
			   size);
	if (results->series.size > 2 * results->series_merged + UNMERGED_MIN)
		results_merge_series(results);
}

bool results_are_whole(const struct results *results)
{
	size_t count = results_count(results);
	const struct stat_summary *last = count ? results_summary(results, count - 1) : NULL;
	size_t buckets = last ? (size_t)last->first_bucket + last->bucket_count : 0;
	return results->buckets.size == buckets * sizeof(struct stat_bucket);
}

void results_free(struct results *results)
{
	buffer_free(&results->summaries);
	buffer_free(&results->buckets);
	buffer_free(&results->series);
	results->series_merged = 0;
}

static int by_row(const void *left, const void *right)
{
	const struct stat_block *a = left, *b = right;
	int order = order_of(block_row(a), block_row(b));
	return order ? order : order_of(a->key, b->key);
}

/* Merging even a lone block carries its digits, so equal series are equal bytes. */
void results_merge_series(struct results *results)
{
	struct stat_block *blocks = (void *)results->series.bytes;
	size_t count = results->series.size / sizeof *blocks, kept = 0;
	if (results->series.size == results->series_merged)
		return;
	qsort(blocks, count, sizeof *blocks, by_row);
	for (size_t i = 0; i < count;) {
		struct stat_block sum = { .key = blocks[i].key };
		for (; i < count && blocks[i].key == sum.key; i++)
			block_merge(&sum, &blocks[i]);
		blocks[kept++] = sum;
	}
	results->series.size = results->series_merged = kept * sizeof *blocks;
}

void series_open(struct series_reader *reader, const struct results *results)
{
	size_t count = results->series.size / sizeof *reader->next;
	reader->next = (const void *)results->series.bytes;
	reader->end = count ? reader->next + count : reader->next;
	reader->stat_count = results_count(results);
	reader->sums = allocate(reader->stat_count + 1, sizeof *reader->sums);
	reader->values = allocate(reader->stat_count + 1, sizeof *reader->values);
}

void series_advance(struct series_reader *reader, uint32_t row)
{
	for (; reader->next != reader->end && block_row(reader->next) <= row; reader->next++) {
		uint32_t stat = block_stat(reader->next);
		if (stat >= reader->stat_count)
			continue;
		wide_add_block(&reader->sums[stat], reader->next);
		reader->values[stat] = wide_to_double(&reader->sums[stat], SUM_EXPONENT, 1);
	}
}

void series_close(struct series_reader *reader)
{
	free(reader->sums);
	free(reader->values);
}

/* A period with a few decimals becomes a whole number over a power of ten. Its multiples are then
 * the doubles that a user would get by typing them. */
void series_set_period(struct result_settings *settings, double period)
{
	double power = 1;
	while (power < 1e15 && round(period * power) / power != period)
		power *= 10;
	bool is_decimal = round(period * power) / power == period && period * power < 1e9;
	settings->series = SERIES_EVERY;
	settings->denominator = is_decimal ? power : 1;
	settings->numerator = is_decimal ? round(period * power) : period;
}
