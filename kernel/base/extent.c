/* A pool's free ranges, in bins by size. Blocks in use have no headers, so a bitmap says whether a
 * neighbour is free. Places and lengths are counted in grains, and places from 1, so that an
 * extent's whole record fits in one grain. */
#include "kernel/base/extent.h"

#include "kernel/abi/map.h"
#include "kernel/port.h"

#define EXACT_BINS 64U /* then there are 8 to each power of two */

/* An extent's first grain is linked into its bin. Its last has only the length. */
struct __attribute__((may_alias)) grain {
	_Alignas(GRAIN) uint32_t length;
	uint32_t next, previous;
};

void extents_init(struct extents *extents, void *memory, size_t size)
{
	*extents = (struct extents){ .base = memory };
	extents->edges = port_reserve((size / GRAIN / 32 + 2) * sizeof *extents->edges);
}

static struct grain *grain_at(const struct extents *extents, uint32_t place)
{
	return (struct grain *)extents->base + (place - 1);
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

/* The first from this one on that has an extent, or EXTENT_BINS. */
static uint32_t filled_bin(const struct extents *extents, uint32_t bin)
{
	for (; bin < EXTENT_BINS; bin += 32 - bin % 32)
		if (extents->filled[bin / 32] >> bin % 32)
			return bin + (uint32_t)__builtin_ctz(extents->filled[bin / 32] >> bin % 32);
	return EXTENT_BINS;
}

static size_t if_roomy(uint32_t length)
{
	return length >= 2 * PAGE_BYTES / GRAIN ? (size_t)length * GRAIN : 0;
}

static void enter(struct extents *extents, uint32_t place, uint32_t length)
{
	if (!length)
		return;
	uint32_t bin = bin_of(length), next = extents->bins[bin];
	grain_at(extents, place + length - 1)->length = length;
	*grain_at(extents, place) = (struct grain){ length, next, 0 };
	if (next)
		grain_at(extents, next)->previous = place;
	extents->bins[bin] = place;
	set_bit(extents->filled, bin, true);
	set_bit(extents->edges, place, true);
	set_bit(extents->edges, place + length - 1, true);
	extents->roomy += if_roomy(length);
}

/* Returns its length. */
static uint32_t withdraw(struct extents *extents, uint32_t place)
{
	struct grain extent = *grain_at(extents, place);
	uint32_t bin = bin_of(extent.length);
	if (extent.next)
		grain_at(extents, extent.next)->previous = extent.previous;
	*(extent.previous ? &grain_at(extents, extent.previous)->next : &extents->bins[bin]) =
		extent.next;
	set_bit(extents->filled, bin, extents->bins[bin]);
	set_bit(extents->edges, place, false);
	set_bit(extents->edges, place + extent.length - 1, false);
	extents->roomy -= if_roomy(extent.length);
	return extent.length;
}

void extents_add(struct extents *extents, void *start, size_t size)
{
	uint32_t place = (uint32_t)((size_t)((char *)start - extents->base) / GRAIN) + 1;
	uint32_t end = place + (uint32_t)(size / GRAIN);
	if (!size)
		return;
	if (bit(extents->edges, end))
		end += withdraw(extents, end);
	if (bit(extents->edges, place - 1))
		place -= withdraw(extents, place - grain_at(extents, place - 1)->length);
	enter(extents, place, end - place);
}

void *extents_cut(struct extents *extents, size_t size, size_t alignment, bool thorough)
{
	uint32_t length = (uint32_t)(size / GRAIN);
	for (uint32_t bin = bin_of(length); (bin = filled_bin(extents, bin)) < EXTENT_BINS; bin++) {
		for (uint32_t place = extents->bins[bin]; place;) {
			struct grain *extent = grain_at(extents, place);
			uint32_t skip = (uint32_t)(-(uintptr_t)extent & (alignment - 1)) / GRAIN;
			if (skip + length <= extent->length) {
				uint32_t rest = withdraw(extents, place) - skip - length;
				enter(extents, place, skip);
				enter(extents, place + skip + length, rest);
				return extent + skip;
			}
			place = thorough ? extent->next : 0;
		}
	}
	return NULL;
}
