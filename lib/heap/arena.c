/* The allocator behind malloc. An arena is a struct arena_head, then blocks end to end, then one
 * last block header: the top. Free blocks are listed in bins by size. No free block lies next to
 * another or just under the top, and the bytes of a block beyond those asked for are zero.
 */
#include <stddef.h>

#include "lib/heap/arena.h"

#define HEADER 8U
#define BIN_BITS 3 /* each doubling of size has 2^BIN_BITS bins */
#define BINS 192U
#define TRIES 8U /* blocks to try in a bin where some may be too small */

enum use {
	FREE = 5, /* odd values, which the model's own data is unlikely to mimic */
	IN_USE = 11
};

struct __attribute__((may_alias)) block {
	uint32_t size : 28; /* with the header; a multiple of ARENA_ALIGNMENT; 0 at the top */
	uint32_t use : 4;
	uint32_t size_below;     /* the size of the block before this one, or 0 for the lowest */
	uint32_t next, previous; /* in its bin; in a block in use, the model's bytes start here */
};

/* A window is copied with each event, so there the head stops after the first bin. */
struct arena_head {
	uint32_t top : 31;          /* the address of the last block header */
	uint32_t spilled : 1;       /* in a window: some block has not fitted there */
	uint32_t bins[BINS];        /* the first free block of each size class, or 0 */
	uint32_t filled[BINS / 32]; /* a bit for each bin that is not empty */
	uint32_t untouched;         /* the address from which nothing was ever written */
};

static struct block *block_at(uint32_t at)
{
	return arena_at(at);
}

static struct arena_head *head_of(const struct arena *arena)
{
	return arena_at(arena->base);
}

static uint32_t round_up(uint32_t value, uint32_t unit)
{
	return (value + unit - 1) & -unit;
}

static uint32_t block_size(uint32_t bytes)
{
	return round_up(HEADER + bytes, ARENA_ALIGNMENT);
}

static uint32_t lowest_block(const struct arena *arena)
{
	uint32_t head =
		arena->used ? offsetof(struct arena_head, bins[1]) : sizeof(struct arena_head);
	return arena->base + block_size(head) - HEADER;
}

static bool is_open(const struct arena *arena)
{
	return arena->used ? *arena->used != 0 : head_of(arena)->top != 0;
}

/* Writes only what is not zero yet: a page that is merely read need not be saved. */
static void clear(uint32_t from, uint32_t to)
{
	typedef uint64_t __attribute__((may_alias)) word;

	for (; from < to && from % sizeof(word); from++)
		*(char *)arena_at(from) = 0;
	for (; from < to; from += sizeof(word))
		if (*(word *)arena_at(from))
			*(word *)arena_at(from) = 0;
}

static void set_block(uint32_t at, uint32_t size, enum use use)
{
	block_at(at)->size = size;
	block_at(at)->use = use;
	block_at(at + size)->size_below = size;
}

static void set_top(const struct arena *arena, uint32_t at)
{
	struct arena_head *head = head_of(arena);

	head->top = at;
	block_at(at)->size = 0;
	block_at(at)->use = IN_USE;
	if (arena->used) {
		bool empty = at == lowest_block(arena) && !head->spilled;
		*arena->used = empty ? 0 : (uint16_t)(at + HEADER - arena->base);
	} else if (head->untouched < at + HEADER) {
		head->untouched = at + HEADER;
	}
}

static void open_arena(const struct arena *arena)
{
	clear(arena->base, lowest_block(arena) + HEADER);
	set_top(arena, lowest_block(arena));
}

static uint32_t bin_of(const struct arena *arena, uint32_t size)
{
	if (arena->used)
		return 0;
	uint32_t units = size / ARENA_ALIGNMENT;
	uint32_t shift = (uint32_t)(31 - BIN_BITS - __builtin_clz(units | 1U << BIN_BITS));
	return (shift << BIN_BITS) + (units >> shift);
}

static void add_to_bin(const struct arena *arena, uint32_t at)
{
	struct arena_head *head = head_of(arena);
	struct block *block = block_at(at);
	uint32_t bin = bin_of(arena, block->size);

	block->previous = 0;
	block->next = head->bins[bin];
	if (block->next)
		block_at(block->next)->previous = at;
	head->bins[bin] = at;
	if (!arena->used)
		head->filled[bin / 32] |= 1U << bin % 32;
}

static void remove_from_bin(const struct arena *arena, uint32_t at)
{
	struct arena_head *head = head_of(arena);
	const struct block *block = block_at(at);
	uint32_t bin = bin_of(arena, block->size);

	if (block->next)
		block_at(block->next)->previous = block->previous;
	if (block->previous)
		block_at(block->previous)->next = block->next;
	else
		head->bins[bin] = block->next;
	if (!arena->used && !head->bins[bin])
		head->filled[bin / 32] &= ~(1U << bin % 32);
}

/* Frees a block, and joins it to whatever is free on either side. */
static void release(const struct arena *arena, uint32_t at)
{
	uint32_t end = at + block_at(at)->size, below = at - block_at(at)->size_below;

	block_at(at)->use = FREE;
	if (below != at && block_at(below)->use == FREE) {
		remove_from_bin(arena, below);
		at = below;
	}
	if (end == head_of(arena)->top) {
		set_top(arena, at);
		return;
	}
	if (block_at(end)->use == FREE) {
		remove_from_bin(arena, end);
		end += block_at(end)->size;
	}
	set_block(at, end - at, FREE);
	add_to_bin(arena, at);
}

/* Makes two blocks in use out of one, and returns the upper. */
static uint32_t split(uint32_t at, uint32_t size)
{
	set_block(at + size, block_at(at)->size - size, IN_USE);
	set_block(at, size, IN_USE);
	return at + size;
}

static void trim(const struct arena *arena, uint32_t at, uint32_t size)
{
	if (block_at(at)->size > size)
		release(arena, split(at, size));
}

/* Moves the top up, so that the block under it, or a new one in its place, has this size. */
static bool raise_top(const struct arena *arena, uint32_t at, uint32_t size)
{
	const struct arena_head *head = head_of(arena);
	uint32_t end = at + size + HEADER;

	if (end > arena->base + arena->size)
		return false;
	clear(head->top == at ? at + HEADER : head->top,
	      arena->used || end < head->untouched ? end : head->untouched);
	set_block(at, size, IN_USE);
	set_top(arena, at + size);
	return true;
}

static uint32_t search_bin(const struct arena *arena, uint32_t size, uint32_t tries)
{
	uint32_t at = head_of(arena)->bins[bin_of(arena, size)];
	for (; at && tries; at = block_at(at)->next, tries--)
		if (block_at(at)->size >= size)
			return at;
	return 0;
}

/* A free block that is large enough, or 0. A window holds so few that all are tried. */
static uint32_t search(const struct arena *arena, uint32_t size)
{
	const struct arena_head *head = head_of(arena);
	bool last_chance = head->top + size + HEADER > arena->base + arena->size;
	uint32_t at = search_bin(arena, size, arena->used || last_chance ? UINT32_MAX : TRIES);

	if (at || arena->used)
		return at;
	for (uint32_t bin = bin_of(arena, size) + 1; bin < BINS; bin = round_up(bin + 1, 32)) {
		uint32_t larger = head->filled[bin / 32] >> bin % 32;
		if (larger)
			return head->bins[bin + (uint32_t)__builtin_ctz(larger)];
	}
	return 0;
}

static uint32_t allocate_block(const struct arena *arena, uint32_t size)
{
	uint32_t at = search(arena, size);
	if (!at) {
		at = head_of(arena)->top;
		return raise_top(arena, at, size) ? at : 0;
	}
	remove_from_bin(arena, at);
	block_at(at)->use = IN_USE;
	trim(arena, at, size);
	clear(at + HEADER, at + size);
	return at;
}

uint32_t tw__arena_allocate(const struct arena *arena, uint32_t size, uint32_t alignment)
{
	uint32_t slack = alignment > ARENA_ALIGNMENT ? alignment - ARENA_ALIGNMENT : 0;
	if (size + slack > arena->size)
		return 0;

	if (!is_open(arena))
		open_arena(arena);
	uint32_t at = allocate_block(arena, block_size(size) + slack);
	if (!at)
		return 0;
	uint32_t gap = -(at + HEADER) & (alignment - 1);
	if (gap) {
		uint32_t aligned = split(at, gap);
		release(arena, at);
		at = aligned;
	}
	trim(arena, at, block_size(size));
	return at + HEADER;
}

/* A real block header agrees with both its neighbours, which the model's data seldom will. */
uint32_t tw__arena_capacity(const struct arena *arena, uint32_t address)
{
	uint32_t at = address - HEADER, lowest = lowest_block(arena);
	if (address % ARENA_ALIGNMENT || !is_open(arena))
		return 0;
	uint32_t top = head_of(arena)->top;
	if (at < lowest || at >= top)
		return 0;

	uint32_t size = block_at(at)->size, below = block_at(at)->size_below;
	if (block_at(at)->use != IN_USE || !size || (size | below) % ARENA_ALIGNMENT)
		return 0;
	if (size > top - at || block_at(at + size)->size_below != size)
		return 0;
	if (below > at - lowest ||
	    (at != lowest && (!below || block_at(at - below)->size != below)))
		return 0;
	return size - HEADER;
}

void tw__arena_free(const struct arena *arena, uint32_t address)
{
	release(arena, address - HEADER);
}

bool tw__arena_resize(const struct arena *arena, uint32_t address, uint32_t size)
{
	uint32_t at = address - HEADER, end = at + block_at(at)->size, wanted = block_size(size);

	if (at + wanted <= end) {
		trim(arena, at, wanted);
		clear(address + size, at + wanted);
		return true;
	}
	if (end == head_of(arena)->top)
		return raise_top(arena, at, wanted);
	if (block_at(end)->use != FREE || end + block_at(end)->size < at + wanted)
		return false;
	remove_from_bin(arena, end);
	set_block(at, end - at + block_at(end)->size, IN_USE);
	trim(arena, at, wanted);
	clear(end, at + wanted);
	return true;
}

void tw__arena_note_spill(const struct arena *window)
{
	if (tw__arena_spilled(window))
		return;
	if (!is_open(window))
		open_arena(window);
	head_of(window)->spilled = 1;
	set_top(window, head_of(window)->top);
}

bool tw__arena_spilled(const struct arena *window)
{
	return is_open(window) && head_of(window)->spilled;
}

uint32_t tw__arena_extent(const struct arena *paged)
{
	return is_open(paged) ? head_of(paged)->untouched - paged->base : 0;
}
