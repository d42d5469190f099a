/* A node's share of the results: what its committed records add up to.
 *
 * Only committed records come here, so nothing here is ever rolled back. Every step is exact, so
 * the order of the records and of merging does not matter. A block is made when a value first falls
 * in its range, and so memory depends on the range of the values and not on their number.
 */
#pragma once

#include <stddef.h>

#include "kernel/abi/results.h"

/* Dropping these bits of a value leaves its sign, its exponent and 7 bits of its fraction. So a
 * histogram's bucket is under 0.8% wide, and each whole number up to 256 has its own. */
#define BUCKET_SHIFT 45

struct block_entry {
	struct block_entry *next;    /* in its table's list of all entries, or in the free list */
	struct block_entry *chained; /* the next entry in its hash chain */
	struct stat_block block;
};

struct block_table {
	struct block_entry *newest; /* the list of all entries */
	struct block_entry **chains;
	uint32_t count;
};

struct accumulator {
	struct result_settings settings;
	struct stat_declaration *stats;
	uint32_t stat_count;
	struct block_table totals; /* of the whole run */
	struct block_table
		series;      /* of BLOCK_SERIES, which need be kept only until it is passed on */
	uint32_t hash_shift; /* turns a 32-bit hash into the number of a chain */
	struct block_entry *free;
};

/* The caller then fills in the declarations. The memory lies outside the node's pool. */
struct accumulator *accumulator_create(const struct result_settings *settings, uint32_t stat_count);

/* Records come from the model's memory, so one that makes no sense is ignored. */
void accumulator_add(struct accumulator *self, double time, const struct stat_record *records,
		     size_t count);

double accumulator_latest(struct accumulator *self); /* the time of the latest record in totals */

void block_merge(struct stat_block *into, const struct stat_block *block);
void accumulator_merge(struct accumulator *self, const struct stat_block *block); /* into totals */

/* Moves at most that many blocks out of one of the two tables, and returns their count. */
uint32_t accumulator_take(struct accumulator *self, struct block_table *table,
			  struct stat_block *blocks, uint32_t room);

/* summary.c: writes each statistic's summary and then all buckets, for a run that was observed up
 * to end_time. Returns how many bytes that took. No block of totals may be taken afterwards. */
uint32_t accumulator_summarize(struct accumulator *self, double end_time, void *memory,
			       uint32_t room);
