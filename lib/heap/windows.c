/* Moves windows into pages. The choice depends only on the object and on constants of the run, as
 * an event that coasts forward must make it again in the same way.
 */
#include "lib/heap/windows.h"

#include "lib/heap/heap.h"

#define WINDOWS 3U

/* A page may be many times the size of its contents. That is affordable for an object that has
 * pages anyway, or if all initial objects could do the same. Others may be any number. */
static bool is_affordable(void)
{
	uint32_t spare = TRANSLATION->spare_pages;
	return spare && (tw__heaps_spilled() || (tw__topology.objects < spare / WINDOWS &&
						 topology_object(&tw__topology, tw_me())));
}

/* The same address leads to the page when it is translated, and to the window when it is not. */
static void move(uint32_t address, uint32_t bytes)
{
	if (bytes)
		copy_chunks((void *)(uintptr_t)address, at_unpaged(address), bytes);
}

void tw__page_windows(void)
{
	uint64_t time = SECTION->call->at.time;
	if (time == TIME_INIT || time == TIME_TERM || !is_affordable())
		return;
	if (!TRANSLATES) {
		/* The port learns of the flag from this result, so the batch ends here. */
		copy_many_chunks((void *)(uintptr_t)MAP_HEAP_WINDOW_PAGE,
				 at_address(MAP_SMALL_HEAP), SECTION->head.heap_used);
		SECTION->head.flags |= PACKED_HEAP_PAGED;
		end_batch_here();
		return;
	}

	struct window_sizes before = window_sizes();
	SECTION->head.flags |= PACKED_RUNTIME_HEAP_PAGED;
	if (before.heap > COPIED_MAX)
		SECTION->head.flags |= PACKED_HEAP_PAGED;
	if (before.state > COPIED_MAX)
		SECTION->head.flags |= PACKED_HEAP_PAGED | PACKED_STATE_PAGED;
	translate_windows(SECTION->head.flags);

	struct window_sizes after = window_sizes();
	move(state_window(before.state), before.state - after.state);
	move(MAP_SMALL_HEAP, before.heap - after.heap);
	move(MAP_SMALL_RUNTIME_HEAP, before.runtime_heap - after.runtime_heap);
}
