/* Gathers the places that an event call has written, from the kernel's list of pages and from the
 * host's log of words (kernel/abi/writes.h).
 */
#include "lib/query/changes.h"

#include "kernel/abi/writes.h"
#include "lib/heap/heap.h"
#include "lib/heap/windows.h"

/* When the places overflow, the whole object is compared. With this much room, that costs only a
 * few times what the writes did. A place is mostly a chunk on the host, and a page on ARM. */
#define BYTES_PER_PLACE (TRANSLATES ? 256U : 4 * PAGE_BYTES)
#define PLACES_MAX 2048U /* the host logs no more words for one call */

_Static_assert(MAP_SECTION + sizeof(struct section) <= MAP_WRITTEN_PAGES, "they share a page");

static const struct undo_word *log_end(void)
{
	return TRANSLATES ? known_unpaged(*TRANSLATION->log_end) : NULL;
}

void tw__changes_begin_call(const struct event_call *call)
{
	SECTION->watched_call = SECTION->head.flags & PACKED_WATCHED ? call : NULL;
	SECTION->first_logged = log_end();
	WRITTEN_PAGES->count = 0;
}

static void give_up(struct changes *changes)
{
	for (enum part part = 0; part < PARTS; part++)
		changes->listed[part] = false;
}

static bool is_runtime_heap(uint32_t address)
{
	return address >= MAP_SMALL_RUNTIME_HEAP && address < MAP_STATE;
}

static void add_place(struct changes *changes, uint32_t place)
{
	if (changes->count < FEW_PLACES)
		changes->few[changes->count++] = place;
	else if (changes->count < FEW_PLACES + changes->more_room)
		changes->more[changes->count++ - FEW_PLACES] = place;
	else
		give_up(changes);
}

static void add_page(struct changes *changes, uint32_t address)
{
	if (address == MAP_WINDOW_PAGES)
		changes->listed[PART_STATE] = false;
	else if (address == MAP_HEAP_WINDOW_PAGE)
		changes->listed[PART_WINDOW] = false;
	else if (!is_runtime_heap(address) && !MAP_HOLDS(MAP_WINDOW_PAGES, address))
		add_place(changes, address | PLACE_IS_PAGE);
}

/* Adding a place is a store too, so the log grows during this walk. */
static void add_logged_words(struct changes *changes)
{
	uint32_t last = 0;
	for (const struct undo_word *word = known_unpaged(SECTION->first_logged), *end = log_end();
	     word < end; word++) {
		uint32_t place = word->address & -CHUNK_BYTES;
		if (place != last && !is_runtime_heap(place))
			add_place(changes, place);
		last = place;
	}
}

/* A window that is copied for each event is no page, so the kernel sees no write to it. */
void tw__changes_add_call(struct changes *changes)
{
	const struct event_call *call = known_unpaged(SECTION->watched_call);
	uint32_t flags = SECTION->head.flags, pages = WRITTEN_PAGES->count;
	if (!SECTION->watched_call || call->flags & CALL_WRITES_UNLISTED ||
	    pages > WRITTEN_PAGES_MAX) {
		give_up(changes);
		return;
	}
	if (my_type()->tw_state_size <= SMALL_STATE_MAX &&
	    !window_is_paged(flags, PACKED_STATE_PAGED))
		changes->listed[PART_STATE] = false;
	if (!window_is_paged(flags, PACKED_HEAP_PAGED))
		changes->listed[PART_WINDOW] = false;
	add_logged_words(changes);
	for (uint32_t i = 0; i < pages; i++)
		add_page(changes, MAP_PAGED + WRITTEN_PAGES->pages[i] * PAGE_BYTES);
}

/* The room is twice what is needed, so it seldom has to grow. One can do without it. */
static __attribute__((noinline)) void make_room(struct changes *changes, uint32_t needed)
{
	uint32_t *more = tw__runtime_heap_try(2 * needed * sizeof *more, true);
	if (!more)
		return;
	tw__runtime_heap_free(changes->more);
	changes->more = more;
	changes->more_room = (uint16_t)(2 * needed);
}

void tw__changes_clear(struct changes *changes, uint32_t object_bytes)
{
	uint32_t needed = object_bytes / BYTES_PER_PLACE;
	needed = needed < PLACES_MAX ? needed : PLACES_MAX;
	if (needed > 2 * FEW_PLACES + changes->more_room)
		make_room(changes, needed);
	changes->count = 0;
	for (enum part part = 0; part < PARTS; part++)
		changes->listed[part] = true;
}
