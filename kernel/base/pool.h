/* A node's memory: every object, message, saved state and page frame comes from this pool, which
 * is exactly --memory bytes. Blocks have no headers, so whoever frees one says how large it was.
 * Any allocation may fail, and every caller copes.
 */
#pragma once

#include <stdint.h>

#include "kernel/abi/map.h"
#include "kernel/base/extent.h"
#include "kernel/base/list.h"

#define QUICK_MAX 8192U

struct pool {
	size_t used, size;
	struct slist_node *quick[QUICK_MAX / 16 + 1]; /* free blocks, by size */
	struct slist_node *frames;
	size_t frame_count;
	struct extents extents; /* the other free ranges */
	char *low, *high;       /* what has never been used lies between */
	size_t touched_when_merged;
	uint32_t reclaims;

	/* The last resort: frees some frames, or returns false. */
	bool (*reclaim)(void *context);
	void *context;
};

void pool_init(struct pool *pool, void *memory, size_t size);
void *pool_allocate_slowly(struct pool *pool, size_t size);
void pool_merge(struct pool *pool); /* joins free neighbours, so that new blocks lie together */

/* Sizes are multiples of 16, and not 0. */
static inline void *pool_allocate(struct pool *pool, size_t size)
{
	if (size > QUICK_MAX || !pool->quick[size / 16])
		return pool_allocate_slowly(pool, size);
	struct slist_node *block = pool->quick[size / 16];
	pool->quick[size / 16] = block->next;
	pool->used += size;
	return block;
}

static inline void pool_free(struct pool *pool, void *block, size_t size)
{
	pool->used -= size;
	if (size > QUICK_MAX) {
		extents_add(&pool->extents, block, size);
		return;
	}
	((struct slist_node *)block)->next = pool->quick[size / 16];
	pool->quick[size / 16] = block;
}

/* Frames are PAGE_BYTES long, and aligned to that. */
void *pool_allocate_frame(struct pool *pool);
void pool_free_frame(struct pool *pool, void *frame);

/* The bytes that could become frames at no cost. */
static inline size_t pool_ready(const struct pool *pool)
{
	return (size_t)(pool->high - pool->low) + pool->extents.roomy +
	       pool->frame_count * PAGE_BYTES;
}

/* The bytes that have ever been in use. */
static inline size_t pool_touched(const struct pool *pool)
{
	return pool->size - (size_t)(pool->high - pool->low);
}
