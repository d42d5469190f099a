/* The pool's slow paths. Freed blocks wait on lists by size, and are merged with their neighbours
 * only when memory runs short or too much of it lies idle.
 *
 * Blocks never move, but frames can be moved or paged out. A few blocks scattered among the frames
 * would leave no room anywhere for a large one. So blocks are cut from the bottom of fresh memory
 * and frames from the top, and when the two have met, blocks gain room only from the lowest frames.
 */
#include "kernel/base/pool.h"

#include <string.h>

#include "kernel/base/assert.h"

#define IDLE_ALLOWED (4 * MIB) /* bytes on the lists, beyond as many as are in use */
#define RUN_SHARE 512U         /* a run of equal blocks takes at most this fraction of the pool */
#define RUN_MAX 16384U         /* and at most this many bytes */
#define SHORTAGES_PER_MERGE 256U
#define STEP_SHARE 64U /* blocks take this fraction of the pool from the frames at a time */

void pool_init(struct pool *pool, void *memory, size_t size)
{
	size -= size % PAGE_BYTES;
	*pool = (struct pool){ .size = size, .low = memory, .high = (char *)memory + size };
	extents_init(&pool->extents, memory, size);
}

static void *cut_fresh(struct pool *pool, size_t size, size_t alignment)
{
	if (size > (size_t)(pool->high - pool->low))
		return NULL;
	if (alignment == PAGE_BYTES)
		return pool->high -= size;
	pool->low += size;
	return pool->low - size;
}

/* Blocks of one size tend to die together, as when every object's packed state grows. Side by side
 * they leave room for any size, where among longer-lived blocks each would leave a useless hole. */
static void *cut_fresh_run(struct pool *pool, size_t size)
{
	size_t run = pool->size / RUN_SHARE < RUN_MAX ? pool->size / RUN_SHARE : RUN_MAX;
	size_t count = run / size;
	char *first = count >= 4 && size != PAGE_BYTES ? cut_fresh(pool, count * size, 16) : NULL;
	while (first && --count) {
		pool->used += size;
		pool_free(pool, first + count * size, size);
	}
	return first;
}

USES_FREE_BLOCKS static void *pop_frame(struct pool *pool)
{
	struct slist_node *frame = pool->frames;
	if (frame) {
		pool->frames = frame->next;
		pool->frame_count--;
	}
	return frame;
}

USES_FREE_BLOCKS void pool_merge(struct pool *pool)
{
	for (size_t i = 1; i <= QUICK_MAX / 16; i++) {
		for (struct slist_node *block; (block = pool->quick[i]);) {
			pool->quick[i] = block->next;
			extents_add(&pool->extents, block, i * 16);
		}
	}

	/* A remnant of fresh memory must not keep its two neighbours apart. */
	size_t fresh = (size_t)(pool->high - pool->low);
	if (fresh < MIB / 8) {
		extents_add(&pool->extents, pool->low, fresh);
		pool->low = pool->high;
	}
	pool->touched_when_merged = pool_touched(pool);
}

static bool too_much_idle(const struct pool *pool)
{
	size_t touched = pool_touched(pool);
	return touched / 2 > pool->used + IDLE_ALLOWED / 2 &&
	       touched > pool->touched_when_merged + touched / 4;
}

static size_t step_bytes(const struct pool *pool)
{
	return (pool->size / STEP_SHARE + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
}

/* The free bytes among the blocks that frames may have. Were they to take all, blocks would need
 * it back at once. */
static size_t surplus(const struct pool *pool)
{
	size_t kept = 2 * step_bytes(pool);
	return pool->extents.large_bytes > kept ? pool->extents.large_bytes - kept : 0;
}

size_t pool_ready(const struct pool *pool)
{
	return (size_t)(pool->high - pool->low) + surplus(pool) + pool->frame_count * PAGE_BYTES;
}

static void *merge_and_cut(struct pool *pool, size_t size, size_t alignment)
{
	pool_merge(pool);
	return extents_cut(&pool->extents, size, alignment, true);
}

/* Makes extents of the free frames that lie before end. Returns the lowest other, or lowest if that
 * is lower. */
USES_FREE_BLOCKS static char *dissolve_frames(struct pool *pool, const char *end, char *lowest)
{
	for (struct slist_node **link = &pool->frames, *frame; (frame = *link);) {
		if ((char *)frame < end) {
			*link = frame->next;
			pool->frame_count--;
			extents_add(&pool->extents, frame, PAGE_BYTES);
		} else {
			lowest = (char *)frame < lowest ? (char *)frame : lowest;
			link = &frame->next;
		}
	}
	return lowest;
}

void *pool_move_frame(struct pool *pool, void *frame, const char *end)
{
	char *other;
	while ((other = pop_frame(pool)) && other < end)
		extents_add(&pool->extents, other, PAGE_BYTES);
	if (!other)
		return NULL;
	UNPOISON(other, PAGE_BYTES);
	memcpy(other, frame, PAGE_BYTES);
	POISON(frame, PAGE_BYTES);
	extents_add(&pool->extents, frame, PAGE_BYTES);
	return other;
}

/* Clears the frames away from the bottom up, a step at a time, until the block fits. */
static void *cut_from_frames(struct pool *pool, size_t size)
{
	char *top = pool->extents.base + pool->size;
	for (char *end = pool->extents.base;;) {
		char *lowest =
			pool->pager.vacate ? pool->pager.vacate(pool->pager.context, end) : NULL;
		lowest = dissolve_frames(pool, end, lowest ? lowest : top);
		void *block = merge_and_cut(pool, size, CHUNK_BYTES);
		if (block || lowest == top)
			return block;
		end = (size_t)(top - lowest) > step_bytes(pool) ? lowest + step_bytes(pool) : top;
	}
}

static void *find_block(struct pool *pool, size_t size)
{
	void *block = extents_cut(&pool->extents, size, CHUNK_BYTES, false);
	if (!block && too_much_idle(pool))
		block = merge_and_cut(pool, size, CHUNK_BYTES);
	if (!block)
		block = cut_fresh_run(pool, size);
	if (!block)
		block = cut_fresh(pool, size, CHUNK_BYTES);
	if (block ||
	    size > pool->size - pool->used +
			    (pool->pager.pageable ? pool->pager.pageable(pool->pager.context) : 0))
		return block;
	block = merge_and_cut(pool, size, CHUNK_BYTES);
	return block ? block : cut_from_frames(pool, size);
}

/* While the pager can supply frames, merging is the dearer way to find one, and so the rarer. */
static void *find_frame(struct pool *pool)
{
	if (too_much_idle(pool) || (pool->high - pool->low < (ptrdiff_t)PAGE_BYTES &&
				    ++pool->shortages % SHORTAGES_PER_MERGE == 0))
		pool_merge(pool);
	void *frame =
		surplus(pool) ? extents_cut(&pool->extents, PAGE_BYTES, PAGE_BYTES, false) : NULL;
	if (!frame)
		frame = cut_fresh(pool, PAGE_BYTES, PAGE_BYTES);
	if (!frame && pool->pager.reclaim && pool->pager.reclaim(pool->pager.context))
		frame = pop_frame(pool);
	return frame || pool->size - pool->used < PAGE_BYTES
		       ? frame
		       : merge_and_cut(pool, PAGE_BYTES, PAGE_BYTES);
}

static void *hand_out(struct pool *pool, void *block, size_t size)
{
	if (block) {
		pool->used += size;
		UNPOISON(block, size);
	}
	return block;
}

__attribute__((noinline)) void *pool_allocate_slowly(struct pool *pool, size_t size)
{
	ASSERT(size && size % CHUNK_BYTES == 0, size);
	return hand_out(pool, find_block(pool, size), size);
}

void *pool_allocate_frame(struct pool *pool)
{
	return hand_out(pool, pool->frames ? pop_frame(pool) : find_frame(pool), PAGE_BYTES);
}

void pool_free_frame(struct pool *pool, void *frame)
{
	ASSERT(frame && (uintptr_t)frame % PAGE_BYTES == 0, (uintptr_t)frame);
	((struct slist_node *)frame)->next = pool->frames;
	POISON(frame, PAGE_BYTES);
	pool->frames = frame;
	pool->frame_count++;
	pool->used -= PAGE_BYTES;
}
