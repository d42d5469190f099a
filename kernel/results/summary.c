/* Turns the whole cube's blocks into a summary of each statistic. Nothing is rounded before the
 * last step, so a deviation is right even where it is tiny beside the mean.
 */
#include <math.h>

#include "kernel/base/list.h"
#include "kernel/port.h"
#include "kernel/results/accumulator.h"
#include "kernel/results/exact_sum.h"

/* The array of all buckets, as it is being written. */
struct buckets {
	struct stat_bucket *all;
	uint32_t count, room;
};

/* What the blocks of one statistic add up to. */
struct sums {
	struct wide values, products;
	uint64_t count, in_buckets;
	uint64_t extremes[2];
};

static bool key_precedes(const void *a, const void *b)
{
	return ((const struct block_entry *)a)->block.key <
	       ((const struct block_entry *)b)->block.key;
}

static void add_buckets(struct buckets *buckets, struct sums *sums, const struct stat_block *block)
{
	for (uint32_t i = 0; i < BLOCK_CELLS; i++) {
		uint64_t key = (block->key * BLOCK_CELLS + i) << BUCKET_SHIFT;
		if (!block->cells[i])
			continue;
		if (buckets->count == buckets->room)
			fatal("the tallies' histograms have more than %lu buckets in all",
			      (unsigned long)buckets->room);
		if (key < time_key(0))
			key += (UINT64_C(1) << BUCKET_SHIFT) - 1;
		sums->in_buckets += block->cells[i];
		buckets->all[buckets->count++] =
			(struct stat_bucket){ key_time(key), sums->in_buckets };
	}
}

static void add_block(struct buckets *buckets, struct sums *sums, const struct stat_block *block)
{
	if (block_part(block) == BLOCK_SUM) {
		wide_add_block(&sums->values, block);
		sums->count += block->cells[TERMS_CELL];
	} else if (block_part(block) == BLOCK_PRODUCTS) {
		wide_add_block(&sums->products, block);
	} else if (block_part(block) == BLOCK_EXTREMES) {
		sums->extremes[0] = block->cells[0];
		sums->extremes[1] = block->cells[1];
	} else if (block_part(block) == BLOCK_BUCKETS) {
		add_buckets(buckets, sums, block);
	}
}

/* A sample's variance is (n * sum of squares - sum^2) / n / (n - 1). It is never negative, and
 * fabs tells the compiler so. The root is then one instruction, and the image needs no sqrt. */
static double deviation(const struct sums *sums)
{
	struct wide factor, spread;
	int exponent;
	wide_set(&factor, sums->count, 0);
	wide_multiply(&spread, &factor, &sums->products);
	wide_multiply(&factor, &sums->values, &sums->values);
	wide_subtract(&spread, &factor);
	double variance = wide_divide(&spread, sums->count, &exponent) / (double)(sums->count - 1);
	exponent += PRODUCT_EXPONENT;
	return ldexp(sqrt(fabs(ldexp(variance, exponent % 2))), exponent / 2);
}

static void summarize_tally(struct stat_summary *summary, const struct sums *sums,
			    const struct stat_bucket *all_buckets)
{
	summary->mean = wide_to_double(&sums->values, SUM_EXPONENT, sums->count);
	if (sums->count > 1)
		summary->deviation = deviation(sums);
	summary->max = key_time(sums->extremes[0]);
	summary->min = key_time(~sums->extremes[1]);
	summary->p50 = stat_quantile(summary, all_buckets, 0.5);
	summary->p90 = stat_quantile(summary, all_buckets, 0.9);
	summary->p99 = stat_quantile(summary, all_buckets, 0.99);
}

/* accumulator.c gives the formula of the integral. */
static double level_mean(const struct sums *sums, double duration)
{
	struct term span = term_of(duration);
	struct wide factor, integral;
	wide_set(&factor, span.mantissa, span.place);
	wide_multiply(&integral, &factor, &sums->values);
	wide_subtract(&integral, &sums->products);
	return wide_to_double(&integral, SUM_EXPONENT - (int)span.place, span.mantissa);
}

uint32_t accumulator_summarize(struct accumulator *self, double end_time, void *memory,
			       uint32_t room)
{
	struct stat_summary *summaries = memory;
	uint32_t summary_bytes = self->stat_count * (uint32_t)sizeof *summaries;
	struct buckets buckets = { (void *)(summaries + self->stat_count), 0,
				   (room - summary_bytes) / (uint32_t)sizeof *buckets.all };
	const struct block_entry *entry = self->totals.newest =
		list_sort(self->totals.newest, key_precedes);

	for (uint32_t stat = 0; stat < self->stat_count; stat++) {
		struct stat_summary *summary = &summaries[stat];
		struct sums sums = { 0 };
		uint32_t first_bucket = buckets.count, kind = self->stats[stat].kind;
		for (; entry && block_stat(&entry->block) == stat; entry = entry->next)
			add_block(&buckets, &sums, &entry->block);
		*summary = (struct stat_summary){
			.declared = self->stats[stat],
			.count = kind == STAT_LEVEL ? 0 : sums.count,
			.sum = wide_to_double(&sums.values, SUM_EXPONENT, 1),
			.end_time = end_time,
			.first_bucket = first_bucket,
			.bucket_count = buckets.count - first_bucket,
		};
		summary->mean = summary->deviation = summary->min = summary->max = NAN;
		summary->p50 = summary->p90 = summary->p99 = NAN;
		if (kind == STAT_TALLY && sums.count && summary->bucket_count)
			summarize_tally(summary, &sums, buckets.all);
		if (kind == STAT_LEVEL && end_time > self->settings.warmup)
			summary->mean = level_mean(&sums, end_time - self->settings.warmup);
	}
	return summary_bytes + buckets.count * (uint32_t)sizeof *buckets.all;
}
