/* What the library may ask of the running object's two heaps: the model's, behind malloc, and the
 * runtime heap, which holds the library's own records of the object. Both roll back with it.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* As malloc, realloc and free: zeroed, 16-aligned and never NULL. In tw_setup, where there is no
 * object, they use the setup heap. */
void *tw__runtime_heap_alloc(size_t size);
void *tw__runtime_heap_realloc(void *block, size_t size);
void tw__runtime_heap_free(void *block);
/* Not in tw_setup. NULL if there is no room. A paged block is never in the window, and so costs
 * nothing to the events that do not touch it. */
void *tw__runtime_heap_try(uint32_t size, bool paged);

/* Whether either heap has ever had a block that did not fit in its window. */
bool tw__heaps_spilled(void);

/* How many bytes from MAP_HEAP were ever in use: whole chunks, with only zeroes beyond them.
 * If that is none, asking touches no page. */
uint32_t tw__heap_extent(void);
