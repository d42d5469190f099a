/* An arena hands out zeroed blocks from one region of the model's address space. All its records
 * lie in that region and are 32-bit words, so they roll back with the object, and blocks get the
 * same addresses on every port.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define ARENA_ALIGNMENT 16U

struct arena {
	uint32_t base, size;
	/* For a window, how many of its bytes are the object's: the rest are garbage. NULL for a
	 * paged region, which starts zeroed. */
	uint16_t *used;
};

static inline void *arena_at(uint32_t address)
{
	return (void *)(uintptr_t)address;
}

/* Returns a block's address, or 0 if there is no room. Size and alignment are below 2^30. */
uint32_t tw__arena_allocate(const struct arena *arena, uint32_t size, uint32_t alignment);

/* How many bytes the block holds, or 0 if no block in use has that address. */
uint32_t tw__arena_capacity(const struct arena *arena, uint32_t address);

/* These two need a block that is in use. Resizing never moves it, and so may fail. */
void tw__arena_free(const struct arena *arena, uint32_t address);
bool tw__arena_resize(const struct arena *arena, uint32_t address, uint32_t size);

/* A window remembers whether blocks ever went elsewhere, so that asking touches no page. */
void tw__arena_note_spill(const struct arena *window);
bool tw__arena_spilled(const struct arena *window);

/* A paged region is still zero from this many bytes on. */
uint32_t tw__arena_extent(const struct arena *paged);
