/* The running object's random bits. The whole stream is one word of the object's packed state, so
 * it rolls back and moves with the object. The generator is SplitMix64 (Steele, Lea and Flood).
 */
#pragma once

#include "lib/core/section.h"

static inline uint64_t random_bits(void)
{
	uint64_t z = SECTION->head.stream += 0x9e3779b97f4a7c15U;
	z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
	z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
	return z ^ (z >> 31);
}
