/* Copies of parts of the running object, which are kept in its runtime heap. */
#pragma once

#include "lib/core/library.h"

typedef uint64_t __attribute__((may_alias)) word;

struct copy {
	chunk *bytes;
	uint32_t size; /* of the copy */
	uint32_t room; /* of the block that holds it */
};

/* Makes a copy hold the size bytes at address, which are whole chunks. Only the pages of the copy
 * that differ are written. */
void tw__keep(struct copy *copy, uint32_t address, uint32_t size);
/* Like memcpy of whole chunks, but it writes only the words that differ. */
void tw__copy_changes(void *to, const void *from, uint32_t bytes);

/* Whether the four chunks from each address on are the same. One side is read before the other, as
 * their pages may compete for one entry of an emulator's TLB. */
static inline bool same_four_chunks(const void *left, const void *right)
{
	typedef uint64_t pair __attribute__((vector_size(16), may_alias));
	const pair *a = left, *b = right;
	pair first = a[0], second = a[1], third = a[2], fourth = a[3];
	__asm__ volatile("" : : : "memory");
	pair bits = (first ^ b[0]) | (second ^ b[1]) | (third ^ b[2]) | (fourth ^ b[3]);
	return !(bits[0] | bits[1]);
}

/* The first index from i on at which the words differ. If none before end does, the later of i and
 * end. Both arrays start a chunk. */
static inline uint32_t next_difference(const word *a, const word *b, uint32_t i, uint32_t end)
{
	const uint32_t stride = 4 * sizeof(chunk) / sizeof *a;
	while (i < end) {
		if (i % stride == 0 && end - i >= stride && same_four_chunks(a + i, b + i))
			i += stride;
		else if (a[i] == b[i])
			i++;
		else
			break;
	}
	return i;
}
