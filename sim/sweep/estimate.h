/* An estimate of a statistic from independent replications, with its 95% confidence interval. */
#pragma once

#include <stddef.h>

#include "kernel/abi/results.h"

struct estimate {
	struct stat_declaration declared;
	size_t combination;
	size_t count;   /* of the replications that gave a value */
	double mean;    /* of those values */
	double squares; /* the sum of their squared distances from the mean */
};

/* Adds one run's value: a counter's sum, or else the mean. A run that has none is left out. */
void estimate_add(struct estimate *estimate, const struct stat_summary *summary);

double estimate_mean(const struct estimate *estimate);       /* NaN with no value */
double estimate_half_width(const struct estimate *estimate); /* NaN with fewer than two */
