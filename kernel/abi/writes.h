/* How the library learns where an event call has written, without reading the whole object. It
 * needs that to keep the snapshot of an object that answers queries (lib/query/changes.c).
 *
 * Such an object is watched: each of its calls starts with no page writable, and the kernel lists
 * each page that a write fault then opens. On the host a store may instead go into the port's log
 * of words (translation.h). A listed page or word need not have changed.
 */
#pragma once

#include <stdint.h>

#include "kernel/abi/map.h"

#define PACKED_WATCHED 0x400U

/* Set on a watched object's call that starts with writable pages, as under --save copy. */
#define CALL_WRITES_UNLISTED 8U

#define WRITTEN_PAGES_MAX 382U

/* The library sets the count to 0 when the call starts. A count above the limit means that some
 * pages are missing. */
struct written_pages {
	uint32_t count;
	uint16_t pages[WRITTEN_PAGES_MAX]; /* indices in MAP_PAGED */
};

/* They end where the first half of the section's page does. */
#define MAP_WRITTEN_PAGES (MAP_SECTION + PAGE_BYTES / 2 - sizeof(struct written_pages))
#define WRITTEN_PAGES ((struct written_pages *)(uintptr_t)MAP_WRITTEN_PAGES)
