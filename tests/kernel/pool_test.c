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

static bool release_one_frame(void *context)
{
	uint32_t *released = context;
	if (*released == FRAMES)
		return false;
	release(&blocks[(*released)++]);
	return true;
}

static void the_last_resort_is_asked_until_there_is_room(void **state)
{
	uint32_t released = 0;

	(void)state;
	pool.reclaim = release_one_frame;
	pool.context = &released;
	for (uint32_t i = 0; i < FRAMES; i++)
		assert_true(allocate(&blocks[i], PAGE_BYTES, true));
	assert_int_equal(released, 0);
	assert_non_null(pool_allocate(&pool, (size_t)10 * PAGE_BYTES));
	assert_int_equal(released, 10);
	assert_null(pool_allocate(&pool, POOL_BYTES));
	assert_int_equal(released, FRAMES);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(churn_harms_no_block_and_loses_no_byte, make_pool),
		cmocka_unit_test_setup(frames_become_small_blocks_and_frames_again, make_pool),
		cmocka_unit_test_setup(after_a_merge_new_blocks_lie_together, make_pool),
		cmocka_unit_test_setup(states_that_all_grow_reuse_their_old_room, make_pool),
		cmocka_unit_test_setup(the_last_resort_is_asked_until_there_is_room, make_pool),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
