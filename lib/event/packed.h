/* Unpacks the running object's packed state into the windows, and packs it again.
 *
 * A packed state holds, in order: its head; the name, the packed_more and the extras, each if the
 * head's flags say so; the small state, the small heap and the small runtime heap; and last what a
 * process adds. These functions are compiled once for each kind of object, which the caller gives
 * as the flags that are possible.
 */
#pragma once

#include "lib/core/outbox.h"
#include "lib/heap/windows.h"
#include "lib/process/process.h"
#include "lib/timer/timer.h"

/* The flags of an object that has no name, timers, queries or process. Most objects with a heap or
 * a lookahead are such. */
#define PACKED_SIMPLE                                                                              \
	(PACKED_PROMISED | PACKED_CONNECTED | PACKED_RUNTIME_HEAP_PAGED | PACKED_HEAP_PAGED |      \
	 PACKED_STATE_PAGED)
#define PACKED_ANY 0xffffU

#define SPECIALISED __attribute__((always_inline)) static inline

/* A load of the whole chunk would have to wait until the last store to the random stream had left
 * the processor, so the host reads it in halves. */
SPECIALISED char *pack_head(char *end)
{
	const volatile uint64_t *halves = (const volatile uint64_t *)&SECTION->head;
	if (TRANSLATES) {
		((uint64_t *)end)[0] = halves[0];
		((uint64_t *)end)[1] = halves[1];
	} else {
		*(chunk *)end = *(const chunk *)&SECTION->head;
	}
	return end + sizeof SECTION->head;
}

SPECIALISED const char *unpack_part(const char *packed, uintptr_t window, uint32_t bytes)
{
	if (bytes)
		copy_many_chunks(at_unpaged(window), packed, bytes);
	return packed + bytes;
}

SPECIALISED void unpack(const struct packed_head *head, uint32_t size, uint32_t possible)
{
	uint32_t flags = head->flags & possible;
	struct window_sizes sizes = window_sizes_of(head);
	const char *packed = (const char *)(head + 1);

	*(chunk *)&SECTION->head = *(const chunk *)head;
	translate_windows(flags);
	if (flags & PACKED_NAMED)
		packed = unpack_part(packed, (uintptr_t)SECTION->name, NAME_BYTES);
	if (flags & PACKED_HAS_MORE)
		packed = unpack_part(packed, (uintptr_t)&SECTION->more, sizeof SECTION->more);
	if (flags & PACKED_EXTRAS)
		packed = unpack_part(packed, (uintptr_t)&SECTION->extras, sizeof SECTION->extras);
	packed = unpack_part(packed, state_window(sizes.state), sizes.state);
	packed = unpack_part(packed, MAP_SMALL_HEAP, sizes.heap);
	unpack_part(packed, MAP_SMALL_RUNTIME_HEAP, sizes.runtime_heap);
	if (flags & PACKED_PROCESS)
		tw__process_unpack((const char *)head + size);
}

/* Returns the result's packed_size. */
SPECIALISED uint32_t pack_parts(const struct event_call *call, const struct packed_head *old,
				struct window_sizes sizes, uint32_t possible)
{
	uint32_t flags = SECTION->head.flags & possible;
	char *start = outbox_room_for(PACKED_MAX), *end = pack_head(start);
	if (flags & PACKED_NAMED)
		end = pack_part(end, SECTION->name, NAME_BYTES);
	if (flags & PACKED_HAS_MORE)
		end = pack_part(end, &SECTION->more, sizeof SECTION->more);
	if (flags & PACKED_EXTRAS)
		end = pack_part(end, &SECTION->extras, sizeof SECTION->extras);
	end = pack_part(end, at_address(state_window(sizes.state)), sizes.state);
	if (sizes.heap)
		end = pack_part(end, at_address(MAP_SMALL_HEAP), sizes.heap);
	if (sizes.runtime_heap)
		end = pack_part(end, at_address(MAP_SMALL_RUNTIME_HEAP), sizes.runtime_heap);
	if (flags & PACKED_PROCESS)
		end = tw__process_pack(start, end, call->flags & CALL_MAY_KEEP ? old : NULL);
	SECTION->progress.cursor = address_of(end);
	return (uint32_t)(end - start);
}

/* The same for an object of any kind, after all else that the end of its event needs. */
SPECIALISED uint32_t pack_any(const struct event_call *call, const struct packed_head *old)
{
	if (SECTION->head.flags & PACKED_EXTRAS)
		tw__alarm_update();
	struct window_sizes sizes = window_sizes();
	if (__builtin_expect(are_large(sizes), 0)) {
		tw__page_windows();
		sizes = window_sizes();
	}
	return pack_parts(call, old, sizes, PACKED_ANY);
}
