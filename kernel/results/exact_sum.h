/* Sums of doubles, and of products of two doubles, with no rounding. Such a sum is the same in any
 * order of adding, so it does not depend on the engine or on which node ran which event.
 *
 * A finite double is a whole multiple of 2^-1074, so a sum is one long integer (Kulisch's
 * accumulator). Most of that integer is never touched, so it is kept in blocks, one for each 64
 * binary places at which a term may start. A block holds seven signed digits in base 2^32, and then
 * the count of its terms. A digit has 64 bits of room, so carrying can wait for many terms.
 */
#pragma once

#include "kernel/abi/results.h"

#define TERMS_CELL 7U
#define TERMS_PER_CARRY 65536U

/* A finite double, as a mantissa times 2^(place - 1074). */
struct term {
	uint64_t mantissa;
	uint32_t place;
	bool negative;
};

#define SUM_EXPONENT (-1074)                /* of place 0 in a sum of doubles */
#define PRODUCT_EXPONENT (2 * SUM_EXPONENT) /* and in a sum of products */

static inline struct term term_of(double value)
{
	uint64_t bits = (union time_bits){ .time = value }.bits, one = UINT64_C(1) << 52;
	uint32_t exponent = (uint32_t)(bits >> 52) & 0x7ff;
	return (struct term){ (bits & (one - 1)) | (exponent ? one : 0), exponent - (exponent > 0),
			      bits >> 63 };
}

/* The index of the block that takes a term, or a product, that starts at this place. */
static inline uint32_t block_for_place(uint32_t place)
{
	return place / 64;
}

void block_carry(struct stat_block *block); /* leaves every digit but the top one below 2^32 */

/* Adds or subtracts number * 2^shift. */
static inline void block_add_shifted(struct stat_block *block, uint64_t number, uint32_t shift,
				     bool negative)
{
	uint64_t *digits = &block->cells[shift / 32];
	uint64_t low = (uint64_t)(uint32_t)number << shift % 32, high = number >> 32 << shift % 32;
	uint64_t sign =
		negative ? UINT64_MAX : 0; /* (x ^ sign) - sign is x or -x, with no branch */
	digits[0] += ((uint32_t)low ^ sign) - sign;
	digits[1] += (((low >> 32) + (uint32_t)high) ^ sign) - sign;
	digits[2] += (high >> 32 ^ sign) - sign;
}

static inline void block_count_term(struct stat_block *block)
{
	if (++block->cells[TERMS_CELL] % TERMS_PER_CARRY == 0)
		block_carry(block);
}

static inline void block_add(struct stat_block *block, struct term term)
{
	block_add_shifted(block, term.mantissa, term.place % 64, term.negative);
	block_count_term(block);
}

/* A product starts at the sum of its factors' places. */
static inline void block_add_product(struct stat_block *block, struct term a, struct term b)
{
	uint64_t a_low = (uint32_t)a.mantissa, a_high = a.mantissa >> 32;
	uint64_t b_low = (uint32_t)b.mantissa, b_high = b.mantissa >> 32;
	uint32_t shift = (a.place + b.place) % 64;
	bool negative = a.negative != b.negative;
	block_add_shifted(block, a_low * b_low, shift, negative);
	block_add_shifted(block, a_low * b_high + a_high * b_low, shift + 32, negative);
	block_add_shifted(block, a_high * b_high, shift + 64, negative);
	block_count_term(block);
}

#define WIDE_DIGITS 144U /* enough for a sum of 2^64 products, times a count */

/* A whole sum in two's complement, with its lowest digit first. Zeroed, it is 0. */
struct wide {
	uint32_t digits[WIDE_DIGITS];
};

void wide_add_block(struct wide *sum, const struct stat_block *block);
void wide_set(struct wide *wide, uint64_t number, uint32_t place); /* to number * 2^place */
void wide_subtract(struct wide *from, const struct wide *amount);
void wide_multiply(struct wide *product, const struct wide *a, const struct wide *b);

/* Divides, and rounds once to the nearest double. That may be out of range, so the quotient is the
 * result times 2^*exponent. The divisor must be from 1 to 2^63. */
double wide_divide(const struct wide *wide, uint64_t divisor, int *exponent);

/* The double that is nearest to wide * 2^exponent / divisor. */
double wide_to_double(const struct wide *wide, int exponent, uint64_t divisor);
