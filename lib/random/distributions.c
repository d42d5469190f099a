/* The other distributions. None is an approximation, each takes a bounded expected time whatever
 * its parameters, and none keeps anything between calls but the stream. No expression holds two
 * draws, as C would leave their order to the compiler.
 */
#include <float.h>
#include <math.h>

#include "lib/random/random.h"

#define FEW 16 /* up to this mean, counting arrivals one by one is the fastest way */
#define POISSON_MEAN_MAX 1e18

struct range {
	double low, high;
	const char *words;
};

static const struct range finite_number = { -DBL_MAX, DBL_MAX, "finite" };
static const struct range not_negative = { 0, DBL_MAX, "finite and at least 0" };
static const struct range positive = { DBL_TRUE_MIN, DBL_MAX, "finite and above 0" };
static const struct range probability = { 0, 1, "from 0 to 1" };
static const struct range possible = { DBL_TRUE_MIN, 1, "above 0 and at most 1" };
static const struct range countable = { 0, POISSON_MEAN_MAX, "from 0 to 1e18" };

static void require(const char *function, const char *name, double value, const struct range *range)
{
	if (!(value >= range->low && value <= range->high))
		tw_fail("%s: the %s is %g, but must be %s", function, name, value, range->words);
}

int64_t tw_integer(int64_t low, int64_t high)
{
	if (low > high)
		tw_fail("tw_integer: low is %lld, but must be at most high, which is %lld",
			(long long)low, (long long)high);

	uint64_t span = (uint64_t)high - (uint64_t)low, offset;
	do
		offset = random_bits() >> __builtin_clzll(span | 1);
	while (offset > span);
	return (int64_t)((uint64_t)low + offset);
}

/* Marsaglia's polar method. */
static double standard_normal(void)
{
	for (;;) {
		double x = 2 * tw_uniform() - 1;
		double y = 2 * tw_uniform() - 1;
		double square = x * x + y * y;
		if (square < 1 && square > 0)
			return x * sqrt(-2 * log(square) / square);
	}
}

double tw_normal(double mean, double deviation)
{
	require(__func__, "mean", mean, &finite_number);
	require(__func__, "deviation", deviation, &not_negative);
	return mean + deviation * standard_normal();
}

/* log(1 + t) less the first three terms of its series, without cancellation when t is small. */
static double log_remainder(double t)
{
	if (fabs(t) < 1e-3)
		return t * t * t * t * (-1.0 / 4 + t * (1.0 / 5 + t * (-1.0 / 6 + t / 7)));
	return log1p(t) - t * (1 - t * (1.0 / 2 - t / 3));
}

/* Marsaglia and Tsang's method, for a shape of at least 1. Their test is rearranged so that it
 * stays accurate for huge shapes. */
static double standard_gamma(double shape)
{
	double d = shape - 1.0 / 3, c = 1 / (3 * sqrt(d));
	for (;;) {
		double t = c * standard_normal();
		if (t > -1 && tw_exponential(1) > -3 * (d * log_remainder(t)))
			return d * ((1 + t) * (1 + t) * (1 + t));
	}
}

double tw_gamma(double shape, double scale)
{
	require(__func__, "shape", shape, &positive);
	require(__func__, "scale", scale, &positive);
	if (shape >= 1)
		return scale * standard_gamma(shape);
	double shrink = exp(-tw_exponential(1) / shape);
	return scale * (shrink * standard_gamma(shape + 1));
}

uint64_t tw_geometric(double p)
{
	require(__func__, "probability", p, &possible);
	if (p == 1)
		return 1;
	double failures = tw_exponential(1) / -log1p(-p);
	return failures < 0x1p64 ? (uint64_t)failures + 1 : UINT64_MAX;
}

/* Skips from each success to the next. */
static uint64_t count_successes(uint64_t trials, double p)
{
	double gap = 1 / -log1p(-p);
	for (uint64_t successes = 0;; successes++) {
		double failures = gap * tw_exponential(1);
		if (failures >= (double)trials)
			return successes;
		trials -= (uint64_t)failures + 1;
	}
}

/* The result is how many of `trials` uniform points fall below p. The point of a given rank has a
 * beta distribution, and drawing it settles all the points on one side of it. With the rank
 * nearest p, each step leaves the square root of the mean (Devroye, chapter X.4). */
uint64_t tw_binomial(uint64_t trials, double p)
{
	require(__func__, "probability", p, &probability);
	if (p == 0)
		return 0;
	if (p > 0.5)
		return trials - tw_binomial(trials, 1 - p);
	double mean = (double)trials * p;
	if (mean <= FEW)
		return count_successes(trials, p);

	uint64_t rank = (uint64_t)mean;
	double below = standard_gamma((double)rank);
	double point = below / (below + standard_gamma((double)(trials - rank + 1)));
	if (point <= p)
		return rank + tw_binomial(trials - rank, (p - point) / (1 - point));
	return tw_binomial(rank - 1, p / point);
}

/* The result is how many arrivals, at rate 1, come before time `mean`. The arrival of a given
 * rank has a gamma distribution, and those before it are uniform. */
uint64_t tw_poisson(double mean)
{
	require(__func__, "mean", mean, &countable);
	uint64_t count = 0;
	while (mean > FEW) {
		uint64_t rank = (uint64_t)mean;
		double arrival = standard_gamma((double)rank);
		if (arrival > mean)
			return count + tw_binomial(rank - 1, mean / arrival);
		count += rank;
		mean -= arrival;
	}
	for (;; count++) {
		mean -= tw_exponential(1);
		if (mean < 0)
			return count;
	}
}

double tw_pareto(double shape, double scale)
{
	require(__func__, "shape", shape, &positive);
	require(__func__, "scale", scale, &positive);
	return scale * exp(tw_exponential(1) / shape);
}

double tw_weibull(double shape, double scale)
{
	require(__func__, "shape", shape, &positive);
	require(__func__, "scale", scale, &positive);
	return scale * pow(tw_exponential(1), 1 / shape);
}

/* The area under t^(power - 1) from 1 to x. */
static double area_to(double x, double power)
{
	return power == 0 ? log(x) : expm1(power * log(x)) / power;
}

static double end_of_area(double area, double power)
{
	return exp(power == 0 ? area : log1p(power * area) / power);
}

/* Hörmann and Derflinger's rejection-inversion. The curve is convex, so the strip from k - 1/2 to
 * k + 1/2 has at least the area k^-exponent. A point counts if it falls in that much of it. */
uint32_t tw_zipf(uint32_t count, double exponent)
{
	require(__func__, "count", count, &positive);
	require(__func__, "exponent", exponent, &not_negative);
	double power = 1 - exponent;
	double first = area_to(1.5, power), rest = area_to(count + 0.5, power) - first;
	for (;;) {
		double past_first = tw_uniform() * (1 + rest) - 1;
		if (past_first <= 0)
			return 1;
		double area = first + past_first;
		double k = fmin(floor(end_of_area(area, power) + 0.5), count);
		if (area >= area_to(k + 0.5, power) - pow(k, -exponent))
			return (uint32_t)k;
	}
}
