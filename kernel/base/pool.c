/* The pool's slow paths. Freed blocks wait on lists by size, and are merged with their neighbours
 * only when memory runs short or too much of it lies idle. Blocks are cut from the bottom of fresh
 * memory and frames from the top, so that long-lived small blocks do not break up the frames.
 */
#include "kernel/base/pool.h"

#include "kernel/base/assert.h"

#define IDLE_ALLOWED (4 * MIB) /* bytes on the lists, beyond as many as are in use */
#define RUN_SHARE 512U         /* a run of equal blocks takes at most this fraction of the pool */
#define RUN_MAX 16384U         /* and at most this many bytes */
#define SHORTAGES_PER_MERGE 256U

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

static void *cut_frame(struct pool *pool, size_t size)
{
	char *frame = size <= PAGE_BYTES ? pop_frame(pool) : NULL;
	if (frame)
		extents_add(&pool->extents, frame + size, PAGE_BYTES - size);
	return frame;
}

USES_FREE_BLOCKS void pool_merge(struct pool *pool)
{
	for (void *frame; (frame = pop_frame(pool));)
		extents_add(&pool->extents, frame, PAGE_BYTES);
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

static void *cut(struct pool *pool, size_t size, size_t alignment)
{
	void *block = extents_cut(&pool->extents, size, alignment, false);
	if (!block && too_much_idle(pool)) {
		pool_merge(pool);
		block = extents_cut(&pool->extents, size, alignment, false);
	}
	if (!block)
		block = cut_fresh_run(pool, size);
	if (!block)
		block = cut_fresh(pool, size, alignment);
	return block ? block : cut_frame(pool, size);
}

static bool reclaim(struct pool *pool)
{
	return pool->reclaim && pool->reclaim(pool->context);
}

/* While the pager can supply frames, merging is the dearer way to find one, and so the rarer. */
static void *find(struct pool *pool, size_t size, size_t alignment)
{
	ASSERT(size && size % CHUNK_BYTES == 0, size);
	void *block = cut(pool, size, alignment);
	if (!block && size <= PAGE_BYTES && ++pool->shortages % SHORTAGES_PER_MERGE &&
	    reclaim(pool))
		block = size == PAGE_BYTES ? pop_frame(pool) : cut(pool, size, alignment);
	while (!block) {
		if (size <= pool->size - pool->used) {
			pool_merge(pool);
			block = extents_cut(&pool->extents, size, alignment, true);
		}
		if (!block && !reclaim(pool))
			return NULL;
	}
	pool->used += size;
	UNPOISON(block, size);
	return block;
}

void *pool_allocate_slowly(struct pool *pool, size_t size)
{
	return find(pool, size, 16);
}

void *pool_allocate_frame(struct pool *pool)
{
	if (!pool->frames)
		return find(pool, PAGE_BYTES, PAGE_BYTES);
	pool->used += PAGE_BYTES;
	UNPOISON(pool->frames, PAGE_BYTES);
	return pop_frame(pool);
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
