/* The three draws that nearly every event makes. An emulator runs an integer instruction twenty
 * times as fast as a floating-point one, so these work in fixed point and assemble their results
 * from bits.
 */
#include <math.h>

#include "lib/random/random.h"

#define FRACTION_BITS 52
#define EXPONENT_BIAS 1023
#define INFINITY_BITS 0x7ff0000000000000U /* NaNs and negative numbers lie above it */
#define MINUS_ZERO_BITS 0x8000000000000000U

/* Marsaglia and Tsang's ziggurat covers exp(-x) with a stack of rectangles of equal area. The
 * lowest also stands for the tail, and this start of the tail makes the stack end at height 1. */
#define LAYERS 256
#define TAIL_START 7.69711747013104972
#define WIDTH_POINT 60 /* bits after the binary point */

static uint64_t width[LAYERS + 1];
static double height[LAYERS + 1]; /* of each layer's lower edge */

union number {
	double value;
	uint64_t bits;
};

void tw__random_prepare(void)
{
	const double one = (double)(1ULL << WIDTH_POINT);
	double x = TAIL_START, y = exp(-x), area = (x + 1) * y;

	width[0] = (uint64_t)((x + 1) * one);
	for (int layer = 1; layer < LAYERS; layer++) {
		width[layer] = (uint64_t)(x * one);
		height[layer] = y;
		y += area / x;
		x = -log(y);
	}
	height[LAYERS] = 1;
}

/* fixed / 2^point, never 0 and never rounded up. */
static inline double from_fixed(uint64_t fixed, int point)
{
	fixed |= 1;
	int zeroes = __builtin_clzll(fixed);
	/* One less than the exponent, as the mantissa's leading bit is added to it. */
	uint64_t exponent = (uint32_t)(EXPONENT_BIAS + 62 - zeroes - point);
	uint64_t mantissa = fixed << zeroes >> (63 - FRACTION_BITS);
	return (union number){ .bits = (exponent << FRACTION_BITS) + mantissa }.value;
}

__attribute__((always_inline)) inline double tw_uniform(void)
{
	return from_fixed(random_bits(), 64);
}

/* The upper half of a * b, short by at most 2. */
static inline uint64_t high_product(uint64_t a, uint64_t b)
{
	uint64_t a_high = a >> 32, b_high = b >> 32;
	return a_high * b_high + (a_high * (uint32_t)b >> 32) + (b_high * (uint32_t)a >> 32);
}

/* For the 2% of points that lie beyond the layer above, and so may be over the curve. The tail
 * of an exponential is another exponential. */
static __attribute__((noinline)) double exponential_edge(uint32_t layer, double x)
{
	if (layer == 0)
		return TAIL_START + tw_exponential(1);
	double y = height[layer] + tw_uniform() * (height[layer + 1] - height[layer]);
	return y < exp(-x) ? x : tw_exponential(1);
}

__attribute__((always_inline)) inline double tw_exponential(double mean)
{
	uint64_t mean_bits = (union number){ .value = mean }.bits;
	if (mean_bits >= INFINITY_BITS && mean_bits != MINUS_ZERO_BITS)
		tw_fail("tw_exponential: the mean is %g, but must be finite and at least 0", mean);

	uint64_t bits = random_bits();
	uint32_t layer = bits % LAYERS;
	uint64_t fixed = high_product(bits - layer, width[layer]);
	double x = from_fixed(fixed, WIDTH_POINT);
	if (__builtin_expect(fixed >= width[layer + 1], 0))
		x = exponential_edge(layer, x);
	return mean * x;
}

/* Lemire's method: scale by multiplying, and refuse the few products that would cause a bias. */
uint32_t tw_below(uint32_t bound)
{
	if (bound == 0)
		tw_fail("tw_below: the bound is 0, but must be at least 1");
	for (;;) {
		uint64_t product = (random_bits() >> 32) * bound;
		uint32_t rest = (uint32_t)product;
		if (rest >= bound || rest >= -bound % bound)
			return (uint32_t)(product >> 32);
	}
}
