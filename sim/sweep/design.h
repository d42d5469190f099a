/* The design of an experiment: every combination of the parameters' values, each run with the same
 * seeds. Runs are numbered from 0, combination by combination, and the last parameter varies
 * fastest.
 */
#pragma once

#include "sim/run/options.h"

struct factor {
	const char *key;
	struct words values;
};

struct design {
	struct factor *factors;
	size_t factor_count;
	size_t combinations, replications;
	uint64_t first_seed;
	struct words keys; /* holds the factors' keys */
};

/* Splits each "KEY=A,B,C" of the options at its commas. Quits on bad usage. */
void design_open(struct design *design, const struct options *options);
void design_free(struct design *design);

/* Which of a factor's values a combination has, counting from 0. */
size_t design_choice(const struct design *design, size_t combination, size_t factor);

static inline const char *design_value(const struct design *design, size_t combination,
				       size_t factor)
{
	return design->factors[factor].values.items[design_choice(design, combination, factor)];
}

static inline size_t design_runs(const struct design *design)
{
	return design->combinations * design->replications;
}

static inline uint64_t design_seed(const struct design *design, size_t run)
{
	return design->first_seed + run % design->replications;
}
