/* Switches an object between its present state and its snapshot. Each switch compares the two, and
 * writes only what differs, so the kernel saves few pages however large the object is.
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

void tw__snapshot_update(struct snapshot *snapshot)
{
	snapshot->stream = SECTION->head.stream;
	tw__keep(&snapshot->state, state_start(), state_bytes());
	tw__keep(&snapshot->window, MAP_SMALL_HEAP, SECTION->head.heap_used);
	tw__keep(&snapshot->heap, MAP_HEAP, tw__heap_extent());
}

static void replace(struct undo_log *undo, word *live, uint64_t old)
{
	undo->changes = tw__scratch_aside(sizeof *undo->changes);
	*undo->changes = (struct change){ *live, (uint32_t)(uintptr_t)live };
	undo->count++;
	*live = old;
}

/* Beyond its copy, a paged region was zero. A window was garbage there, and may become so again,
 * so even its zeroes go into the undo log. */
static void restore_region(struct undo_log *undo, const struct copy *copy, uint32_t address,
			   uint32_t size)
{
	word *live = (word *)(uintptr_t)address;
	const word *old = (const word *)copy->bytes;
	uint32_t i = 0;

	for (; i < copy->size / sizeof *live; i++)
		if (live[i] != old[i])
			replace(undo, &live[i], old[i]);
	for (; i < size / sizeof *live; i++)
		if (live[i] || address == MAP_SMALL_HEAP)
			replace(undo, &live[i], 0);
}

struct undo_log tw__snapshot_restore(const struct snapshot *snapshot)
{
	struct undo_log undo = { .heap_used = SECTION->head.heap_used,
				 .stream = SECTION->head.stream };
	restore_region(&undo, &snapshot->state, state_start(), state_bytes());
	undo.in_state = undo.count;
	restore_region(&undo, &snapshot->heap, MAP_HEAP, tw__heap_extent());
	restore_region(&undo, &snapshot->window, MAP_SMALL_HEAP, SECTION->head.heap_used);
	SECTION->head.heap_used = (uint16_t)snapshot->window.size;
	SECTION->head.stream = snapshot->stream;
	return undo;
}

void tw__undo_apply(const struct undo_log *undo)
{
	for (uint32_t i = 0; i < undo->count; i++)
		*(word *)(uintptr_t)undo->changes[i].address = undo->changes[i].value;
	SECTION->head.heap_used = undo->heap_used;
	SECTION->head.stream = undo->stream;
}

struct undo_log tw__undo_keep(struct undo_log undo)
{
	size_t size = undo.count * sizeof *undo.changes;
	if (size)
		undo.changes = memcpy(tw__runtime_heap_alloc(size), undo.changes, size);
	return undo;
}
