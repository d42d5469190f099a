/* A pool's free ranges, or extents, in bins by size. Blocks in use have no headers, so a bitmap
 * says whether a neighbour is free. Indices and lengths count chunks of 16 bytes, so that an
 * extent's record fits in one chunk. Indices start at 1, and 0 means none. */
#include "kernel/base/extent.h"

#include "kernel/base/assert.h"
#include "kernel/base/poison.h"
#include "kernel/port.h"

#define EXACT_BINS 64U /* then there are 8 to each power of two */

/* The record in an extent's first chunk links it into its bin. The one in its last chunk has only
 * the length, which leads back to the first. */
struct __attribute__((may_alias)) extent {
	_Alignas(CHUNK_BYTES) uint32_t length;
	uint32_t next, previous;
};

void extents_init(struct extents *extents, void *memory, size_t size)
{
	*extents = (struct extents){ .base = memory };
	extents->edges = port_reserve((size / CHUNK_BYTES / 32 + 2) * sizeof *extents->edges);
}

static struct extent *record_at(const struct extents *extents, uint32_t index)
{
	return (struct extent *)extents->base + (index - 1);
}

static bool bit(const uint32_t *bits, uint32_t i)
{
	return bits[i / 32] >> i % 32 & 1;
}

static void set_bit(uint32_t *bits, uint32_t i, bool value)
{
	bits[i / 32] = (bits[i / 32] & ~(1U << i % 32)) | (uint32_t)value << i % 32;
}

static uint32_t bin_of(uint32_t length)
{
	if (length < EXACT_BINS)
		return length;
	uint32_t power = 31 - (uint32_t)__builtin_clz(length);
	return EXACT_BINS + (power - 6) * 8 + (length >> (power - 3) & 7);
}

/* The first bin from this one on that has an extent, or EXTENT_BINS. */
static uint32_t next_filled_bin(const struct extents *extents, uint32_t bin)
{
	for (; bin < EXTENT_BINS; bin += 32 - bin % 32)
		if (extents->filled[bin / 32] >> bin % 32)
			return bin + (uint32_t)__builtin_ctz(extents->filled[bin / 32] >> bin % 32);
	return EXTENT_BINS;
}

static size_t bytes_if_large(uint32_t length)
{
	return length >= 2 * PAGE_BYTES / CHUNK_BYTES ? (size_t)length * CHUNK_BYTES : 0;
}

USES_FREE_BLOCKS static void add_to_bin(struct extents *extents, uint32_t index, uint32_t length)
{
	if (!length)
		return;
	uint32_t bin = bin_of(length), next = extents->bins[bin];
	record_at(extents, index + length - 1)->length = length;
	*record_at(extents, index) = (struct extent){ length, next, 0 };
	if (next)
		record_at(extents, next)->previous = index;
	extents->bins[bin] = index;
	set_bit(extents->filled, bin, true);
	set_bit(extents->edges, index, true);
	set_bit(extents->edges, index + length - 1, true);
	extents->large_bytes += bytes_if_large(length);
}

/* Returns the extent's length. */
USES_FREE_BLOCKS static uint32_t remove_from_bin(struct extents *extents, uint32_t index)
{
	struct extent extent = *record_at(extents, index);
	uint32_t bin = bin_of(extent.length);
	if (extent.next)
		record_at(extents, extent.next)->previous = extent.previous;
	*(extent.previous ? &record_at(extents, extent.previous)->next : &extents->bins[bin]) =
		extent.next;
	set_bit(extents->filled, bin, extents->bins[bin]);
	set_bit(extents->edges, index, false);
	set_bit(extents->edges, index + extent.length - 1, false);
	extents->large_bytes -= bytes_if_large(extent.length);
	return extent.length;
}

USES_FREE_BLOCKS void extents_add(struct extents *extents, void *start, size_t size)
{
	uint32_t index = (uint32_t)((size_t)((char *)start - extents->base) / CHUNK_BYTES) + 1;
	uint32_t end = index + (uint32_t)(size / CHUNK_BYTES);
	if (!size)
		return;
	ASSERT(!bit(extents->edges, index), index, size); /* or it was freed twice */
	if (bit(extents->edges, end))
		end += remove_from_bin(extents, end);
	if (bit(extents->edges, index - 1))
		index -= remove_from_bin(extents, index - record_at(extents, index - 1)->length);
	add_to_bin(extents, index, end - index);
}

USES_FREE_BLOCKS void *extents_cut(struct extents *extents, size_t size, size_t alignment,
				   bool thorough)
{
	uint32_t length = (uint32_t)(size / CHUNK_BYTES);
	for (uint32_t bin = bin_of(length); (bin = next_filled_bin(extents, bin)) < EXTENT_BINS;
	     bin++) {
		for (uint32_t index = extents->bins[bin]; index;) {
			struct extent *extent = record_at(extents, index);
			uint32_t skip =
				(uint32_t)(-(uintptr_t)extent & (alignment - 1)) / CHUNK_BYTES;
			if (skip + length <= extent->length) {
				uint32_t rest = remove_from_bin(extents, index) - skip - length;
				add_to_bin(extents, index, skip);
				add_to_bin(extents, index + skip + length, rest);
				return extent + skip;
			}
			index = thorough ? extent->next : 0;
		}
	}
	return NULL;
}
