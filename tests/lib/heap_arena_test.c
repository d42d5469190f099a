/* The arena, on real mappings: which pages it touches, and that freeing undoes taking. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

#undef MAP_STACK /* Linux has one too */
#include "kernel/abi/map.h"
#include "lib/heap/arena.h"

#define SLOTS 200
#define GARBAGE 0xb5

static uint16_t used;
static const struct arena window = { MAP_HEAP, PAGE_BYTES, &used };
static const struct arena paged = { MAP_HEAP, MAP_HEAP_SIZE, NULL };

static int map_region(void **state)
{
	(void)state;
	void *at = mmap(arena_at(MAP_HEAP), MAP_HEAP_SIZE, PROT_READ | PROT_WRITE,
			MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
	madvise(at, MAP_HEAP_SIZE, MADV_NOHUGEPAGE);
	used = 0;
	return at == MAP_FAILED;
}

static unsigned touched_pages(void)
{
	static unsigned char resident[MAP_HEAP_SIZE / PAGE_BYTES];
	unsigned count = 0;

	assert_int_equal(mincore(arena_at(MAP_HEAP), MAP_HEAP_SIZE, resident), 0);
	for (long i = 0; i < MAP_HEAP_SIZE / sysconf(_SC_PAGESIZE); i++)
		count += resident[i] & 1;
	return count;
}

static void expect_bytes(uint32_t from, uint32_t to, unsigned char value)
{
	while (from < to && *(unsigned char *)arena_at(from) == value)
		from++;
	assert_true(from >= to);
}

static void churn(const struct arena *arena, uint32_t largest)
{
	uint32_t at[SLOTS] = { 0 }, sizes[SLOTS] = { 0 };

	srandom(1);
	for (int round = 0; round < 100000; round++) {
		uint32_t i = (uint32_t)random() % SLOTS, size = (uint32_t)random() % largest;
		uint32_t kept = 0, alignment = 1U << random() % 8;
		if (arena->used)
			memset(arena_at(arena->base + used), GARBAGE, arena->size - used);
		if (at[i]) {
			assert_true(tw__arena_capacity(arena, at[i]) >= sizes[i]);
			expect_bytes(at[i], at[i] + sizes[i], (unsigned char)(i + 1));
		}
		if (at[i] && random() % 2 && tw__arena_resize(arena, at[i], size)) {
			kept = sizes[i];
		} else if (at[i]) {
			tw__arena_free(arena, at[i]);
			assert_int_equal(tw__arena_capacity(arena, at[i]), 0);
			at[i] = 0;
		} else {
			at[i] = tw__arena_allocate(arena, size, alignment);
			assert_int_equal(at[i] % alignment | at[i] % ARENA_ALIGNMENT, 0);
		}
		if (!at[i])
			continue;
		expect_bytes(at[i] + kept, at[i] + size, 0);
		memset(arena_at(at[i]), (int)i + 1, sizes[i] = size);
	}
	for (int i = 0; i < SLOTS; i++)
		if (at[i])
			tw__arena_free(arena, at[i]);
}

static void a_window_ignores_garbage_and_shrinks_to_nothing(void **state)
{
	(void)state;
	churn(&window, 100);
	assert_int_equal(used, 0);
	assert_int_not_equal(tw__arena_allocate(&window, 8, 1), 0);
	assert_int_equal(used, 32);
}

static void a_window_remembers_a_spill(void **state)
{
	(void)state;
	memset(arena_at(window.base), 0xff, window.size);
	uint32_t block = tw__arena_allocate(&window, 8, 1);
	assert_false(tw__arena_spilled(&window));
	tw__arena_note_spill(&window);
	tw__arena_free(&window, block);
	assert_true(tw__arena_spilled(&window));
	assert_int_equal(used, 16);
}

static void churn_stays_level_and_all_of_it_joins_again(void **state)
{
	(void)state;
	uint32_t first = tw__arena_allocate(&paged, 1, 1);
	tw__arena_free(&paged, first);
	churn(&paged, 4000);
	assert_in_range(tw__arena_extent(&paged), 4000, SLOTS * 4000 / 2);
	expect_bytes(paged.base + tw__arena_extent(&paged), paged.base + MIB, 0);
	assert_int_equal(tw__arena_allocate(&paged, MAP_HEAP_SIZE - PAGE_BYTES, 1), first);
	assert_int_equal(tw__arena_allocate(&paged, PAGE_BYTES, 1), 0);
}

static void a_huge_block_touches_only_its_ends(void **state)
{
	(void)state;
	uint32_t block = tw__arena_allocate(&paged, 32 * MIB, 1);
	assert_int_equal(touched_pages(), 2);
	assert_true(tw__arena_resize(&paged, block, 64 * MIB));
	tw__arena_free(&paged, block);
	assert_int_equal(touched_pages(), 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_window_ignores_garbage_and_shrinks_to_nothing, map_region),
		cmocka_unit_test_setup(a_window_remembers_a_spill, map_region),
		cmocka_unit_test_setup(churn_stays_level_and_all_of_it_joins_again, map_region),
		cmocka_unit_test_setup(a_huge_block_touches_only_its_ends, map_region),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
