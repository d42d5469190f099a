/* Results: the counters, tallies and levels that a model records. Each is called a statistic.
 *
 *     the library         reports a declaration for each statistic, and then its records
 *     each node           adds the records that commit to blocks, and passes those to node 0
 *     node 0              turns the blocks into a summary of each statistic
 *
 * Checkpoints hold blocks as they are, so a change to them needs a new CHECKPOINT_FORMAT.
 */
#pragma once

#include "kernel/abi/instant.h"
#include "kernel/abi/map.h"
#include "kernel/abi/payload.h"

#define STATS_MAX 65535U
#define STAT_NAME_BYTES 64U /* with the final NUL */

enum stat_kind {
	STAT_COUNTER,
	STAT_TALLY,
	STAT_LEVEL
};

/* A REPORT_DECLARATION, from tw_setup. Statistics are numbered from 0 in the order of these. */
struct stat_declaration {
	char name[STAT_NAME_BYTES];
	uint32_t kind, unused;
};

/* A REPORT_RECORDS is an array of these: calls of tw_record, at the time of their event. */
struct stat_record {
	uint32_t stat, unused;
	double value;
};

#define SERIES_ROW_LAST UINT32_MAX /* stands for every later row too */
#define AUTOMATIC_ROW_SHIFT 44     /* leaves a double's exponent, and 8 bits of its fraction */

static inline double series_row_time(const struct result_settings *settings, uint32_t row)
{
	if (settings->series == SERIES_AUTOMATIC)
		return (union time_bits){ .bits = (uint64_t)row << AUTOMATIC_ROW_SHIFT }.time;
	return row * settings->numerator / settings->denominator;
}

/* What a block's cells hold. */
enum block_part {
	BLOCK_SUM,      /* digits of the exact sum of the values (kernel/results/exact_sum.h) */
	BLOCK_PRODUCTS, /* the same of a tally's squares, or of a level's changes times their times
			 */
	BLOCK_EXTREMES, /* a tally's greatest time_key(value), and its greatest ~time_key(value) */
	BLOCK_BUCKETS,  /* counts in neighbouring buckets of a tally's histogram */
	BLOCK_SERIES,   /* like BLOCK_SUM, but only of the values since the series' previous row */
	BLOCK_LATEST    /* the key of the time of the run's latest record; kept with statistic 0 */
};

#define BLOCK_CELLS 8U

/* A piece of what is known about one statistic. Blocks with one key can be merged in any order, and
 * a block of zeroes changes nothing. REPORT_BLOCKS and REPORT_SERIES are arrays of them. */
struct stat_block {
	uint64_t key;
	uint64_t cells[BLOCK_CELLS];
	uint64_t unused;
};

/* Keys sort by statistic, part and index. The index has 40 bits. In a BLOCK_SERIES it is the row,
 * followed by 8 bits for the block's place in the sum. */
static inline uint64_t block_key(uint32_t stat, enum stat_kind kind, enum block_part part,
				 uint64_t index)
{
	return (uint64_t)(stat << 8 | kind << 4 | part) << 40 | index;
}

static inline uint32_t block_stat(const struct stat_block *block)
{
	return (uint32_t)(block->key >> 48);
}

static inline enum stat_kind block_kind(const struct stat_block *block)
{
	return (enum stat_kind)(block->key >> 44 & 15);
}

static inline enum block_part block_part(const struct stat_block *block)
{
	return (enum block_part)(block->key >> 40 & 15);
}

static inline uint32_t block_row(const struct stat_block *block)
{
	return (uint32_t)(block->key >> 8);
}

/* A REPORT_SUMMARY. Node 0 sends one for each statistic in turn, just before REPORT_END. A figure
 * that does not apply is NaN. */
struct stat_summary {
	struct stat_declaration declared;
	uint64_t count; /* 0 for a level */
	double sum, mean, deviation, min, max;
	double p50, p90, p99;
	double end_time;                     /* up to which the run was observed */
	uint32_t first_bucket, bucket_count; /* its part of the array of all buckets */
};

/* One bucket of a histogram that is not empty. A tally's buckets are in rising order, and follow
 * its summary in reports of the kind REPORT_BUCKETS. */
struct stat_bucket {
	double value;   /* the end of the bucket that is nearer to zero */
	uint64_t up_to; /* how many values fell in this bucket and in the lower ones */
};

/* While the last term sections run, the upper half of the inbox holds every statistic's summary,
 * and then the array of all buckets. */
#define SUMMARIES_OFFSET (32 * MIB)
#define SUMMARIES_SIZE (MAP_INBOX_SIZE - SUMMARIES_OFFSET)

/* The least value that at least the share q of a tally's values do not exceed, to within the width
 * of a bucket. The tally must have a value. */
static inline double stat_quantile(const struct stat_summary *tally,
				   const struct stat_bucket *all_buckets, double q)
{
	const struct stat_bucket *low = all_buckets + tally->first_bucket;
	const struct stat_bucket *high = low + tally->bucket_count - 1;
	double rank = q * (double)tally->count;
	if (rank <= 1)
		return tally->min;
	if (rank > (double)(tally->count - 1))
		return tally->max;
	while (low < high) {
		const struct stat_bucket *middle = low + (high - low) / 2;
		if ((double)middle->up_to < rank)
			low = middle + 1;
		else
			high = middle;
	}
	return low->value < tally->min   ? tally->min
	       : low->value > tally->max ? tally->max
					 : low->value;
}

_Static_assert(sizeof(struct stat_record) == 16 && sizeof(struct stat_block) == 80 &&
		       sizeof(struct stat_summary) == 160,
	       "whole chunks, and the same on every port");
