/* malloc and its family. An object's heap is two arenas: a window that is copied with each event,
 * and a paged region for what does not fit there. tw_setup has an arena of its own, and on the host
 * large_setup.c behind that.
 *
 * Allocation never returns NULL. A speculative event may allocate without end, and must then
 * fail, so that rollback can undo it.
 */
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

#include "lib/core/hooks.h"
#include "lib/heap/arena.h"
#include "lib/heap/heap.h"
#include "lib/heap/large_setup.h"

struct heap {
	struct arena window, paged;
	const char *name;
};

static const struct arena setup_arena = { MAP_SETUP_HEAP, MAP_SETUP_HEAP_SIZE, NULL };

static const struct heap model_heap = {
	{ MAP_SMALL_HEAP, SMALL_HEAP_MAX, &SECTION->head.heap_used },
	{ MAP_HEAP, MAP_HEAP_SIZE, NULL },
	"an object's heap",
};

static const struct heap runtime_heap = {
	{ MAP_SMALL_RUNTIME_HEAP, SMALL_HEAP_MAX, &SECTION->head.runtime_heap_used },
	{ MAP_RUNTIME_HEAP, MAP_RUNTIME_HEAP_SIZE, NULL },
	"the store for an object's timers, known queue, stacks and snapshot",
};

static __attribute__((noinline)) void *allocate_in_setup(size_t size, size_t alignment)
{
	void *block = NULL;
	if (size <= setup_arena.size && alignment <= setup_arena.size)
		block = arena_at(
			tw__arena_allocate(&setup_arena, (uint32_t)size, (uint32_t)alignment));
	if (!block)
		block = tw__large_allocate(size, alignment);
	if (block)
		return block;
	if (HAS_LARGE_SETUP_HEAP)
		tw_fail("out of heap: no room for %llu more bytes, as tw_setup's heap holds at "
			"most 127 MiB and then %llu MiB more (--memory)",
			(unsigned long long)size,
			(unsigned long long)(LARGE_PORT->heap_limit / MIB));
	tw_fail("out of heap: no room for %llu more bytes, as tw_setup's heap holds at most 127 "
		"MiB on a booted node: --on native allows more",
		(unsigned long long)size);
}

static void *allocate(const struct heap *heap, size_t size, size_t alignment)
{
	uint32_t address = 0;
	if (SECTION->phase == PHASE_SETUP)
		return allocate_in_setup(size, alignment);

	if (size <= heap->paged.size && alignment <= heap->paged.size) {
		address = tw__arena_allocate(&heap->window, (uint32_t)size, (uint32_t)alignment);
		if (address)
			return arena_at(address);
		tw__arena_note_spill(&heap->window);
		address = tw__arena_allocate(&heap->paged, (uint32_t)size, (uint32_t)alignment);
	}
	if (!address)
		tw_fail("out of heap: no room for %llu more bytes, as %s holds at most %u MiB",
			(unsigned long long)size, heap->name, (unsigned)(heap->paged.size / MIB));
	return arena_at(address);
}

static bool holds(const struct arena *arena, const void *block)
{
	return (uintptr_t)block - arena->base < arena->size;
}

_Noreturn static void fail_not_in_use(const void *block, const char *caller)
{
	tw_fail("%s: the block at 0x%llx was already freed, was never allocated, or has been "
		"overrun",
		caller, (unsigned long long)(uintptr_t)block);
}

/* Whether the block is one of tw_setup's beyond its arena. Fails if it is there and not in use. */
static bool is_large(const void *block, const char *caller)
{
	if (SECTION->phase != PHASE_SETUP || !tw__large_holds(block))
		return false;
	if (!tw__large_capacity(block))
		fail_not_in_use(block, caller);
	return true;
}

/* The arena of a block that is in use. Any other pointer fails the event. */
static const struct arena *owner(const struct heap *heap, const void *block, const char *caller)
{
	const struct arena *arena = &setup_arena;

	if (SECTION->phase != PHASE_SETUP) {
		if (holds(&setup_arena, block) || tw__large_holds(block))
			tw_fail("%s: what tw_setup allocated is read-only once time starts",
				caller);
		arena = holds(&heap->window, block) ? &heap->window : &heap->paged;
	}
	if (!holds(arena, block))
		tw_fail("%s: the pointer did not come from malloc", caller);
	if (!tw__arena_capacity(arena, address_of(block)))
		fail_not_in_use(block, caller);
	return arena;
}

static void release(const struct heap *heap, void *block)
{
	if (is_large(block, "free"))
		tw__large_free(block);
	else if (block)
		tw__arena_free(owner(heap, block, "free"), address_of(block));
}

/* The new block is zero already, and pages that stay so cost nothing. */
static void copy_sparse(void *to, const void *from, size_t bytes)
{
	typedef uint64_t __attribute__((may_alias)) word;
	word *out = to;
	const word *in = from;

	for (size_t i = 0; i < bytes / sizeof *in; i++)
		if (in[i])
			out[i] = in[i];
}

static __attribute__((noinline)) void *reallocate_large(void *block, size_t size)
{
	if (tw__large_resize(block, size))
		return block;
	void *larger = allocate_in_setup(size, ARENA_ALIGNMENT);
	copy_sparse(larger, block, tw__large_capacity(block));
	tw__large_free(block);
	return larger;
}

static void *reallocate(const struct heap *heap, void *block, size_t size)
{
	if (!block)
		return allocate(heap, size, ARENA_ALIGNMENT);
	if (is_large(block, "realloc"))
		return reallocate_large(block, size);

	const struct arena *arena = owner(heap, block, "realloc");
	if (size <= arena->size && tw__arena_resize(arena, address_of(block), (uint32_t)size))
		return block;
	void *larger = allocate(heap, size, ARENA_ALIGNMENT);
	copy_sparse(larger, block, tw__arena_capacity(arena, address_of(block)));
	tw__arena_free(arena, address_of(block));
	return larger;
}

static bool is_power_of_two(size_t n)
{
	return n && !(n & (n - 1));
}

void *malloc(size_t size)
{
	return allocate(&model_heap, size, ARENA_ALIGNMENT);
}

void *calloc(size_t count, size_t size)
{
	size_t bytes;
	if (__builtin_mul_overflow(count, size, &bytes))
		tw_fail("out of heap: no room for %llu items of %llu bytes",
			(unsigned long long)count, (unsigned long long)size);
	return allocate(&model_heap, bytes, ARENA_ALIGNMENT);
}

void *realloc(void *block, size_t size)
{
	return reallocate(&model_heap, block, size);
}

void free(void *block)
{
	release(&model_heap, block);
}

void *aligned_alloc(size_t alignment, size_t size)
{
	if (!is_power_of_two(alignment))
		tw_fail("an alignment must be a power of two, but is %llu",
			(unsigned long long)alignment);
	return allocate(&model_heap, size, alignment);
}

void *memalign(size_t alignment, size_t size)
{
	return aligned_alloc(alignment, size);
}

/* The least alignment is that of a pointer on ARM, so that every port gives one answer. */
int posix_memalign(void **block, size_t alignment, size_t size)
{
	if (!is_power_of_two(alignment) || alignment < sizeof(uint32_t))
		return EINVAL;
	*block = allocate(&model_heap, size, alignment);
	return 0;
}

void *tw__runtime_heap_alloc(size_t size)
{
	return allocate(&runtime_heap, size, ARENA_ALIGNMENT);
}

void *tw__runtime_heap_try(uint32_t size, bool paged)
{
	uint32_t address =
		paged ? 0 : tw__arena_allocate(&runtime_heap.window, size, ARENA_ALIGNMENT);
	return arena_at(address ? address
				: tw__arena_allocate(&runtime_heap.paged, size, ARENA_ALIGNMENT));
}

void *tw__runtime_heap_realloc(void *block, size_t size)
{
	return reallocate(&runtime_heap, block, size);
}

void tw__runtime_heap_free(void *block)
{
	release(&runtime_heap, block);
}

uint32_t tw__setup_heap_end(void)
{
	uint64_t end = MAP_LARGE_SETUP_HEAP + (uint64_t)tw__large_extent();
	if (end > MAP_LARGE_SETUP_HEAP)
		return end < UINT32_MAX ? (uint32_t)end : UINT32_MAX;
	return setup_arena.base + tw__arena_extent(&setup_arena);
}

bool tw__heaps_spilled(void)
{
	return tw__arena_spilled(&model_heap.window) || tw__arena_spilled(&runtime_heap.window);
}

uint32_t tw__heap_extent(void)
{
	return tw__arena_spilled(&model_heap.window) ? tw__arena_extent(&model_heap.paged) : 0;
}
