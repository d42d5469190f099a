/* The pool: blocks never overlap, every byte can be used, and whatever is freed can be used again
 * at any size.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/base/pool.h"
#include "kernel/port.h"

#define POOL_BYTES ((size_t)MIB)
#define SLOTS 600U
#define FRAMES (POOL_BYTES / PAGE_BYTES)

static struct pool pool;
static char *memory;

static struct block {
	uint8_t *bytes;
	size_t size;
	bool is_frame;
} blocks[SLOTS];

static int make_pool(void **state)
{
	(void)state;
	memory = port_reserve(POOL_BYTES);
	pool_init(&pool, memory, POOL_BYTES);
	memset(blocks, 0, sizeof blocks);
	return 0;
}

static bool allocate(struct block *block, size_t size, bool is_frame)
{
	*block = (struct block){ is_frame ? pool_allocate_frame(&pool) : pool_allocate(&pool, size),
				 size, is_frame };
	if (!block->bytes)
		return false;
	assert_in_range((char *)block->bytes - memory, 0, POOL_BYTES - size);
	assert_int_equal((uintptr_t)block->bytes % (is_frame ? PAGE_BYTES : 16), 0);
	memset(block->bytes, (int)(block - blocks), size);
	return true;
}

static void release(struct block *block)
{
	if (!block->bytes)
		return;
	for (size_t i = 0; i < block->size; i += 16)
		assert_true(block->bytes[i] == (uint8_t)(block - blocks));
	if (block->is_frame)
		pool_free_frame(&pool, block->bytes);
	else
		pool_free(&pool, block->bytes, block->size);
	block->bytes = NULL;
}

static void churn_harms_no_block_and_loses_no_byte(void **state)
{
	static const size_t chunks[] = { 8, 8, 64, 600, 4200 };
	uint32_t refused = 0;

	(void)state;
	srandom(1);
	for (uint32_t round = 0; round < 30000; round++) {
		struct block *block = &blocks[random() % SLOTS];
		size_t most = chunks[random() % 5], size = 16 * (1 + (size_t)random() % most);
		bool is_frame = random() % 4 == 0;
		release(block);
		refused += !allocate(block, is_frame ? PAGE_BYTES : size, is_frame);
		assert_true(pool_ready(&pool) <= pool.size - pool.used);
	}
	assert_in_range(refused, 100, 15000);
	for (uint32_t i = 0; i < SLOTS; i++)
		release(&blocks[i]);
	assert_int_equal(pool.used, 0);
	assert_ptr_equal(pool_allocate(&pool, POOL_BYTES), memory);
}

static void frames_become_small_blocks_and_frames_again(void **state)
{
	(void)state;
	for (uint32_t round = 0; round < 2; round++) {
		for (uint32_t i = 0; i < FRAMES; i++)
			assert_true(allocate(&blocks[i], PAGE_BYTES, true));
		assert_null(pool_allocate(&pool, 16));
		for (uint32_t i = 0; i < FRAMES; i++)
			release(&blocks[i]);
		for (size_t i = 0; i < POOL_BYTES / 16; i++)
			assert_non_null(pool_allocate(&pool, 16));
		assert_null(pool_allocate_frame(&pool));
		for (size_t i = 0; i < POOL_BYTES / 16; i++)
			pool_free(&pool, memory + 16 * i, 16);
	}
}

/* Left on their lists, the old blocks would be handed out from all over the pool. */
static void after_a_merge_new_blocks_lie_together(void **state)
{
	(void)state;
	for (uint32_t i = 0; i < 512; i++)
		assert_true(allocate(&blocks[i], POOL_BYTES / 512, false));
	for (uint32_t i = 0; i < 512; i++)
		release(&blocks[i * 37 % 512]);
	pool_merge(&pool);
	for (uint32_t i = 0; i < 256; i++)
		assert_true(allocate(&blocks[i], POOL_BYTES / 512, false));
	assert_non_null(pool_allocate(&pool, POOL_BYTES / 2));
}

/* Each packed state is made beside a record that outlives it. */
static void states_that_all_grow_reuse_their_old_room(void **state)
{
	static void *states[1600];

	(void)state;
	for (uint32_t i = 0; i < 1600; i++) {
		assert_non_null(pool_allocate(&pool, 64));
		states[i] = pool_allocate(&pool, 400);
	}
	for (uint32_t i = 0; i < 1600; i++) {
		assert_non_null(pool_allocate(&pool, 480));
		pool_free(&pool, states[i], 400);
	}
}

/* A pager whose frames are blocks[], all of which it can page out. */

static size_t pageable(void *context)
{
	(void)context;
	return POOL_BYTES;
}

static bool reclaim_at_random(void *context)
{
	(void)context;
	for (uint32_t i = 0, start = (uint32_t)random(); i < SLOTS; i++) {
		if (blocks[(start + i) % SLOTS].bytes) {
			release(&blocks[(start + i) % SLOTS]);
			return true;
		}
	}
	return false;
}

static char *vacate(void *context, const char *end)
{
	char *lowest = NULL;
	(void)context;
	for (struct block *block = blocks; block < blocks + SLOTS; block++) {
		if (block->bytes && (char *)block->bytes < end) {
			void *moved = pool_move_frame(&pool, block->bytes, end);
			if (moved)
				block->bytes = moved;
			else
				release(block);
		}
		if (block->bytes && (!lowest || (char *)block->bytes < lowest))
			lowest = (char *)block->bytes;
	}
	return lowest;
}

/* Were each small block cut from whichever frame was paged out, they would lie all over the pool.
 */
static void paging_leaves_room_for_a_large_block(void **state)
{
	(void)state;
	pool.pager = (struct pool_pager){ NULL, pageable, reclaim_at_random, vacate };
	srandom(1);
	for (uint32_t round = 0; round < 4000; round++) {
		struct block *block = &blocks[random() % SLOTS];
		if (!block->bytes)
			assert_true(allocate(block, PAGE_BYTES, true));
		if (round >= 2000 && round % 20 == 0)
			assert_non_null(pool_allocate(&pool, 16 * (1 + (size_t)random() % 200)));
	}
	assert_non_null(pool_allocate(&pool, POOL_BYTES * 2 / 3 / 16 * 16));
	assert_null(pool_allocate(&pool, POOL_BYTES / 3 / 16 * 16));
	for (uint32_t i = 0; i < SLOTS; i++)
		release(&blocks[i]); /* which checks what the moved frames hold */
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(churn_harms_no_block_and_loses_no_byte, make_pool),
		cmocka_unit_test_setup(frames_become_small_blocks_and_frames_again, make_pool),
		cmocka_unit_test_setup(after_a_merge_new_blocks_lie_together, make_pool),
		cmocka_unit_test_setup(states_that_all_grow_reuse_their_old_room, make_pool),
		cmocka_unit_test_setup(paging_leaves_room_for_a_large_block, make_pool),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
