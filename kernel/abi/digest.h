/* A quick digest, for telling whether two pieces of memory differ. Ids are made from its
 * values, and checkpoints and event logs hold them, so it must stay as it is.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define DIGEST_BASIS UINT64_C(0xcbf29ce484222325)

/* FNV-1a. */
static inline uint64_t digest_more(uint64_t sum, const void *bytes, size_t size)
{
	for (const uint8_t *byte = bytes; size--; byte++)
		sum = (sum ^ *byte) * UINT64_C(0x100000001b3);
	return sum;
}
