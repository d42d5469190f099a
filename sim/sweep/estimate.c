/* Confidence intervals by Student's t distribution. */
#include "sim/sweep/estimate.h"

#include <math.h>

#define CONFIDENCE 0.95

/* Welford's method. */
void estimate_add(struct estimate *estimate, const struct stat_summary *summary)
{
	double value = summary->declared.kind == STAT_COUNTER ? summary->sum : summary->mean;
	if (isnan(value))
		return;
	double distance = value - estimate->mean;
	estimate->mean += distance / (double)++estimate->count;
	estimate->squares += distance * (value - estimate->mean);
}

double estimate_mean(const struct estimate *estimate)
{
	return estimate->count ? estimate->mean : NAN;
}

/* The chance that |T| is below sqrt(freedom) * tan(angle), where T has Student's distribution. For
 * whole degrees of freedom that is a finite sum of powers of the angle's cosine. */
static double chance_within(double angle, size_t freedom)
{
	bool is_odd = freedom % 2;
	double cosine = cos(angle), term = is_odd ? cosine : 1, sum = 0;
	for (size_t power = is_odd; power + 2 <= freedom; power += 2) {
		sum += term;
		term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
	}
	return is_odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

/* Bisection. The answer is kept, as most estimates of a sweep have the same count. */
static double critical_value(size_t freedom)
{
	static size_t known_freedom;
	static double known;
	if (freedom == known_freedom)
		return known;
	double low = 0, high = M_PI_2;
	for (int step = 0; step < 64; step++) {
		double middle = (low + high) / 2;
		if (chance_within(middle, freedom) < CONFIDENCE)
			low = middle;
		else
			high = middle;
	}
	known_freedom = freedom;
	return known = sqrt((double)freedom) * tan(high);
}

double estimate_half_width(const struct estimate *estimate)
{
	if (estimate->count < 2)
		return NAN;
	double variance = estimate->squares / (double)(estimate->count - 1);
	return critical_value(estimate->count - 1) * sqrt(variance / (double)estimate->count);
}
