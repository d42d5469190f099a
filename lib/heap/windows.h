/* A window's contents are part of the packed state, and are copied several times for each event.
 * The host translates addresses in software (kernel/abi/translation.h), so there a window that has
 * grown large moves into a page of the object's own, at the same address, and is copied no more.
 * On ARM the small heap alone does so, and later, since its page costs a switch of page tables.
 */
#pragma once

#include "kernel/abi/translation.h"
#include "lib/core/library.h"

#ifdef __x86_64__
#define TRANSLATES true
#else
#define TRANSLATES false
#endif

/* Which windows are pages, with PACKED_HEAP_PAGED. On the host one is only if all those at higher
 * addresses are. */
#define PACKED_RUNTIME_HEAP_PAGED 0x2000U
#define PACKED_STATE_PAGED 0x8000U

/* Bytes, above which copying costs more than translating. The library's own records are densely
 * used, and so stay longer. */
#define COPIED_MAX 256U
#define RUNTIME_COPIED_MAX 1024U
#define ARM_COPIED_MAX 1792U

static inline bool window_is_paged(uint32_t flags, uint32_t flag)
{
	return (TRANSLATES || flag == PACKED_HEAP_PAGED) && flags & flag;
}

/* For an object with these flags, before its event. */
static inline void translate_windows(uint32_t flags)
{
	if (window_is_paged(flags, PACKED_RUNTIME_HEAP_PAGED))
		TRANSLATION->floor = flags & PACKED_STATE_PAGED  ? FLOOR_AT(MAP_SMALL_STATE)
				     : flags & PACKED_HEAP_PAGED ? FLOOR_AT(MAP_SMALL_HEAP)
								 : FLOOR_AT(MAP_SMALL_RUNTIME_HEAP);
}

/* After an event that may have translated them. */
static inline void stop_translating_windows(void)
{
	if (TRANSLATES)
		TRANSLATION->floor = FLOOR_AT(MAP_PAGED);
}

/* The address of a small state of this size. It ends with its page, so that an overrun faults. */
static inline uintptr_t state_window(uint32_t bytes)
{
	return MAP_SMALL_STATE + PAGE_BYTES - bytes;
}

/* The bytes of each window that the packed state holds. */
struct window_sizes {
	uint32_t state, heap, runtime_heap;
};

__attribute__((always_inline)) static inline struct window_sizes
window_sizes_of(const struct packed_head *head)
{
	size_t state = __start_tw_types[head->type].tw_state_size;
	uint32_t flags = head->flags;
	bool copied = state <= SMALL_STATE_MAX && !window_is_paged(flags, PACKED_STATE_PAGED);
	return (struct window_sizes){
		copied ? whole_chunks((uint32_t)state) : 0,
		window_is_paged(flags, PACKED_HEAP_PAGED) ? 0 : head->heap_used,
		window_is_paged(flags, PACKED_RUNTIME_HEAP_PAGED) ? 0 : head->runtime_heap_used,
	};
}

/* The same for the running object, as it now stands. */
__attribute__((always_inline)) static inline struct window_sizes window_sizes(void)
{
	return window_sizes_of(&SECTION->head);
}

static inline bool are_large(struct window_sizes sizes)
{
	if (!TRANSLATES)
		return sizes.heap > ARM_COPIED_MAX;
	return (sizes.state > COPIED_MAX || sizes.heap > COPIED_MAX ||
		sizes.runtime_heap > RUNTIME_COPIED_MAX);
}

/* At the end of an event whose windows are large: moves them into pages, if that is affordable. */
void tw__page_windows(void);
