/* Moves an object between its present and its past. Each move compares the two, and writes only
 * what differs, so the kernel saves few pages however large the object is.
 */
#include "lib/query/snapshot.h"

#include <string.h>

#include "lib/heap/heap.h"

typedef uint64_t __attribute__((may_alias)) word;

struct change {
	_Alignas(16) uint64_t value;
	uint32_t address;
};

static uint32_t state_bytes(void)
{
	return whole_chunks((uint32_t)my_type()->tw_state_size);
}

static uint32_t state_start(void)
{
	return (uint32_t)(uintptr_t)state_of(my_type()) & ~(uint32_t)(sizeof(chunk) - 1);
}

void tw__past_update(struct past *past)
{
	past->stream = SECTION->head.stream;
	tw__keep(&past->state, state_start(), state_bytes());
	tw__keep(&past->window, MAP_SMALL_HEAP, SECTION->head.heap_used);
	tw__keep(&past->heap, MAP_HEAP, tw__heap_extent());
}

static void replace(struct patch *patch, word *live, uint64_t old)
{
	patch->changes = tw__scratch_aside(sizeof *patch->changes);
	*patch->changes = (struct change){ *live, (uint32_t)(uintptr_t)live };
	patch->count++;
	*live = old;
}

/* Beyond its copy, a paged region was zero. A window was garbage there, and may become so again,
 * so even its zeroes go into the patch. */
static void rewind_region(struct patch *patch, const struct copy *copy, uint32_t address,
			  uint32_t size)
{
	word *live = (word *)(uintptr_t)address;
	const word *old = (const word *)copy->bytes;
	uint32_t i = 0;

	for (; i < copy->size / sizeof *live; i++)
		if (live[i] != old[i])
			replace(patch, &live[i], old[i]);
	for (; i < size / sizeof *live; i++)
		if (live[i] || address == MAP_SMALL_HEAP)
			replace(patch, &live[i], 0);
}

struct patch tw__past_rewind(const struct past *past)
{
	struct patch patch = { .heap_used = SECTION->head.heap_used,
			       .stream = SECTION->head.stream };
	rewind_region(&patch, &past->state, state_start(), state_bytes());
	patch.in_state = patch.count;
	rewind_region(&patch, &past->heap, MAP_HEAP, tw__heap_extent());
	rewind_region(&patch, &past->window, MAP_SMALL_HEAP, SECTION->head.heap_used);
	SECTION->head.heap_used = (uint16_t)past->window.size;
	SECTION->head.stream = past->stream;
	return patch;
}

void tw__patch_apply(const struct patch *patch)
{
	for (uint32_t i = 0; i < patch->count; i++)
		*(word *)(uintptr_t)patch->changes[i].address = patch->changes[i].value;
	SECTION->head.heap_used = patch->heap_used;
	SECTION->head.stream = patch->stream;
}

struct patch tw__patch_keep(struct patch patch)
{
	size_t size = patch.count * sizeof *patch.changes;
	if (size)
		patch.changes = memcpy(tw__runtime_heap_alloc(size), patch.changes, size);
	return patch;
}
