/* Arithmetic on whole sums, as it is done on paper. It runs only when a sum is read. */
#include "kernel/results/exact_sum.h"

#include <math.h>

#define BLOCK_DIGITS TERMS_CELL

/* What a signed digit passes on to the next. */
static uint64_t carry_of(uint64_t digit)
{
	return (uint64_t)((int64_t)digit >> 32);
}

void block_carry(struct stat_block *block)
{
	for (uint32_t i = 0; i < BLOCK_DIGITS - 1; i++) {
		block->cells[i + 1] += carry_of(block->cells[i]);
		block->cells[i] = (uint32_t)block->cells[i];
	}
}

void wide_add_block(struct wide *sum, const struct stat_block *block)
{
	uint32_t first = 2 * (uint8_t)block->key;
	uint64_t carry = 0;
	for (uint32_t i = first; i < WIDE_DIGITS; i++) {
		carry += sum->digits[i] + (i - first < BLOCK_DIGITS ? block->cells[i - first] : 0);
		sum->digits[i] = (uint32_t)carry;
		carry = carry_of(carry);
	}
}

void wide_set(struct wide *wide, uint64_t number, uint32_t place)
{
	struct stat_block block = { .key = block_for_place(place) };
	block_add_shifted(&block, number, place % 64, false);
	*wide = (struct wide){ 0 };
	wide_add_block(wide, &block);
}

void wide_subtract(struct wide *from, const struct wide *amount)
{
	uint64_t carry = 0;
	for (uint32_t i = 0; i < WIDE_DIGITS; i++) {
		carry += (uint64_t)from->digits[i] - amount->digits[i];
		from->digits[i] = (uint32_t)carry;
		carry = carry_of(carry);
	}
}

/* In two's complement, dropping the digits that do not fit gets the sign right. */
void wide_multiply(struct wide *product, const struct wide *a, const struct wide *b)
{
	*product = (struct wide){ 0 };
	for (uint32_t i = 0; i < WIDE_DIGITS; i++) {
		uint64_t carry = 0;
		for (uint32_t j = 0; a->digits[i] && i + j < WIDE_DIGITS; j++) {
			carry += (uint64_t)a->digits[i] * b->digits[j] + product->digits[i + j];
			product->digits[i + j] = (uint32_t)carry;
			carry >>= 32;
		}
	}
}

/* Returns the bit at this place, and clears it. There are only zeroes below place 0. */
static uint32_t take_bit(struct wide *wide, int place)
{
	if (place < 0)
		return 0;
	uint32_t bit = wide->digits[place / 32] >> place % 32 & 1;
	wide->digits[place / 32] ^= bit << place % 32;
	return bit;
}

static int digits_in_use(const struct wide *wide)
{
	int count = WIDE_DIGITS;
	while (count && !wide->digits[count - 1])
		count--;
	return count;
}

/* Long division finds 63 bits of the quotient. If anything is left over, the last of them is set,
 * so that the conversion does not take the quotient for a tie. */
double wide_divide(const struct wide *wide, uint64_t divisor, int *exponent)
{
	bool negative = wide->digits[WIDE_DIGITS - 1] >> 31;
	struct wide rest = negative ? (struct wide){ 0 } : *wide;
	if (negative)
		wide_subtract(&rest, wide);

	uint64_t quotient = 0, remainder = 0;
	*exponent = 32 * digits_in_use(&rest);
	if (!*exponent)
		return 0;
	while (quotient < UINT64_C(1) << 62) {
		remainder = 2 * remainder + take_bit(&rest, --*exponent);
		quotient *= 2;
		if (remainder >= divisor) {
			remainder -= divisor;
			quotient++;
		}
	}
	quotient |= remainder || digits_in_use(&rest);
	return negative ? -(double)quotient : (double)quotient;
}

double wide_to_double(const struct wide *wide, int exponent, uint64_t divisor)
{
	int scale;
	double quotient = wide_divide(wide, divisor, &scale);
	return ldexp(quotient, scale + exponent);
}
