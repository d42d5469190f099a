/* Switches an object between its present state and its snapshot. Each switch compares the two where
 * they may differ, and writes only what does, so the kernel saves little however large the object.
 */
#include "lib/query/snapshot.h"

#include <string.h>

#include "lib/heap/heap.h"

struct change {
	_Alignas(16) uint64_t value;
	uint32_t address;
};

/* Some whole chunks of the object's memory. */
struct span {
	uint32_t start, size;
};

static inline struct span live_span(enum part part)
{
	if (part == PART_WINDOW)
		return (struct span){ MAP_SMALL_HEAP, SECTION->head.heap_used };
	if (part == PART_HEAP)
		return (struct span){ MAP_HEAP, tw__heap_extent() };
	return (struct span){ address_of(state_of(my_type())) & -CHUNK_BYTES,
			      whole_chunks((uint32_t)my_type()->tw_state_size) };
}

/* What the place and the span have in common, which may be nothing. */
static inline struct span overlap(uint32_t place, struct span span)
{
	uint32_t start = place & -CHUNK_BYTES, limit = span.start + span.size;
	uint32_t end = start + (place & PLACE_IS_PAGE ? PAGE_BYTES : CHUNK_BYTES);
	start = start > span.start ? start : span.start;
	end = end < limit ? end : limit;
	return (struct span){ start, start < end ? end - start : 0 };
}

/* Whether all of the part must be compared. A window changes beyond its end without any write, so
 * it must if its size has changed. */
static inline bool needs_whole(const struct changes *changes, enum part part,
			       const struct copy *copy, struct span live)
{
	return !changes->listed[part] || (live.size != copy->size && live.size <= SMALL_HEAP_MAX);
}

/* The paged heap only grows, and was zero beyond its old end, as a new part of its copy is. */
static void update_places(const struct changes *changes, struct copy *copy, struct span live)
{
	if (live.size > copy->room) {
		copy->bytes = tw__runtime_heap_realloc(copy->bytes, live.size);
		copy->room = live.size;
	}
	copy->size = live.size;
	for (uint32_t i = 0; i < changes->count; i++) {
		struct span span = overlap(changed_place(changes, i), live);
		if (span.size)
			tw__copy_changes((char *)copy->bytes + (span.start - live.start),
					 at_address(span.start), span.size);
	}
}

void tw__snapshot_update(struct snapshot *snapshot)
{
	uint32_t bytes = 0;
	snapshot->stream = SECTION->head.stream;
	for (enum part part = 0; part < PARTS; part++) {
		struct copy *copy = &snapshot->copies[part];
		struct span live = live_span(part);
		bytes += live.size;
		if (!live.size && !copy->size)
			continue;
		if (needs_whole(&snapshot->changes, part, copy, live))
			tw__keep(copy, live.start, live.size);
		else
			update_places(&snapshot->changes, copy, live);
	}
	tw__changes_clear(&snapshot->changes, bytes);
}

static void replace(struct undo_log *undo, word *live, uint64_t old)
{
	undo->changes = tw__scratch_aside(sizeof *undo->changes);
	*undo->changes = (struct change){ *live, (uint32_t)(uintptr_t)live };
	undo->count++;
	*live = old;
}

/* Restores a span of the part that begins at start. Beyond its copy, a paged region was zero. A
 * window was garbage there, and may become so again, so even its zeroes go into the undo log. */
static void restore_span(struct undo_log *undo, const struct copy *copy, uint32_t start,
			 struct span span)
{
	word *live = (word *)(uintptr_t)start;
	const word *old = (const word *)copy->bytes;
	uint32_t i = (span.start - start) / sizeof *live, end = i + span.size / sizeof *live;
	uint32_t copied = copy->size / sizeof *live < end ? copy->size / sizeof *live : end;

	for (; (i = next_difference(live, old, i, copied)) < copied; i++)
		replace(undo, &live[i], old[i]);
	for (; i < end; i++)
		if (live[i] || start == MAP_SMALL_HEAP)
			replace(undo, &live[i], 0);
}

static void restore_part(struct undo_log *undo, const struct snapshot *snapshot,
			 const struct changes *changes, enum part part)
{
	const struct copy *copy = &snapshot->copies[part];
	struct span live = live_span(part);
	struct span all = { live.start, live.size > copy->size ? live.size : copy->size };
	if (needs_whole(changes, part, copy, live)) {
		restore_span(undo, copy, all.start, all);
		return;
	}
	for (uint32_t i = 0; i < changes->count; i++) {
		struct span span = overlap(changed_place(changes, i), all);
		if (span.size)
			restore_span(undo, copy, all.start, span);
	}
}

/* The window goes last, as it says whether there is a paged heap. */
struct undo_log tw__snapshot_restore(const struct snapshot *snapshot)
{
	struct undo_log undo = { .heap_used = SECTION->head.heap_used,
				 .stream = SECTION->head.stream };
	struct changes changes = snapshot->changes;
	tw__changes_add_call(&changes);

	restore_part(&undo, snapshot, &changes, PART_STATE);
	undo.in_state = undo.count;
	restore_part(&undo, snapshot, &changes, PART_HEAP);
	restore_part(&undo, snapshot, &changes, PART_WINDOW);
	SECTION->head.heap_used = (uint16_t)snapshot->copies[PART_WINDOW].size;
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
