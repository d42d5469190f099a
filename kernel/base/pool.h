/* A node's memory: every object, message, saved state and page frame comes from this pool, which
 * is exactly --memory bytes. Blocks have no headers, so whoever frees one says how large it was.
 * Any allocation may fail, and every caller copes.
 */
#pragma once

#include <stdint.h>

#include "kernel/abi/map.h"
#include "kernel/base/extent.h"
#include "kernel/base/list.h"
#include "kernel/base/poison.h"

#define QUICK_MAX 8192U /* bytes: a freed block up to this size goes on a list for its size */

/* What the pool asks of the owner of its frames when it runs short. All may be NULL. */
struct pool_pager {
	void *context;
	size_t (*pageable)(void *context); /* the bytes of frames that could be freed */
	bool (*reclaim)(void *context);    /* frees at least one frame, or returns false */
	/* Moves or frees as many as it can of the frames before end. Returns the lowest frame from
	 * there on, or NULL. */
	char *(*vacate)(void *context, const char *end);
};

struct pool {
	size_t used, size;                            /* in bytes */
	struct slist_node *quick[QUICK_MAX / 16 + 1]; /* free blocks, by size */
	struct slist_node *frames;                    /* free frames */
	size_t frame_count;
	struct extents extents;     /* the other free ranges */
	char *low, *high;           /* memory that has never been used lies between these */
	size_t touched_when_merged; /* pool_touched, at the last pool_merge */
	uint32_t shortages;         /* how often a frame was not to be had at once */

	struct pool_pager pager;
};

void pool_init(struct pool *pool, void *memory, size_t size);
void *pool_allocate_slowly(struct pool *pool, size_t size);
void pool_merge(struct pool *pool); /* joins free neighbours, so that new blocks lie together */

/* Sizes are whole chunks, and not 0. Returns NULL without memory. */
USES_FREE_BLOCKS static inline void *pool_allocate(struct pool *pool, size_t size)
{
	if (__builtin_expect(size > QUICK_MAX || !pool->quick[size / 16], 0))
		return pool_allocate_slowly(pool, size);
	struct slist_node *block = pool->quick[size / 16];
	pool->quick[size / 16] = block->next;
	__builtin_prefetch(block->next); /* most are freed long before they are used again */
	pool->used += size;
	UNPOISON(block, size);
	return block;
}

USES_FREE_BLOCKS static inline void pool_free(struct pool *pool, void *block, size_t size)
{
	pool->used -= size;
	POISON(block, size);
	if (__builtin_expect(size > QUICK_MAX, 0)) {
		extents_add(&pool->extents, block, size);
		return;
	}
	((struct slist_node *)block)->next = pool->quick[size / 16];
	pool->quick[size / 16] = block;
}

/* Frames are PAGE_BYTES long, and aligned to that. */
void *pool_allocate_frame(struct pool *pool);
void pool_free_frame(struct pool *pool, void *frame);

/* For vacate: copies a frame to a free one at or after end, and frees it. NULL if there is none. */
void *pool_move_frame(struct pool *pool, void *frame, const char *end);

/* The free bytes that could become frames without merging or paging. */
size_t pool_ready(const struct pool *pool);

/* The bytes that have ever been in use. */
static inline size_t pool_touched(const struct pool *pool)
{
	return pool->size - (size_t)(pool->high - pool->low);
}
