/* Blocks lie end to end up to the top. Small free ones wait on lists by size, for the next block of
 * the same size. Large free ones are on one list in order of address, where neighbours are joined.
 * The bytes of a block beyond those asked for are zero. Only tw_setup runs this code, so its
 * records can be globals.
 */
#include "lib/heap/large_setup.h"

#include <string.h>

#define UNIT 16U
#define SMALL_MAX 1024U
/* It is no address, so no free block's next looks like it. */
#define IN_USE UINT64_C(0x7761727063756265)

struct block {
	_Alignas(UNIT) size_t size; /* with this header */
	union {
		uint64_t use;
		struct block *next;
	};
};

#define START ((char *)(uintptr_t)MAP_LARGE_SETUP_HEAP)

static size_t top, extent; /* offsets: the end of the last block, and the furthest it has been */
static struct block *small[SMALL_MAX / UNIT + 1], *large;

static struct block *after(const struct block *block)
{
	return (void *)((char *)block + block->size);
}

static size_t block_size(size_t bytes)
{
	return sizeof(struct block) + (bytes ? (bytes + UNIT - 1) / UNIT : 1) * UNIT;
}

/* Adds zeroed bytes at the top. */
static bool raise_top(size_t bytes)
{
	if (top + bytes > extent && !LARGE_PORT->extend_heap(top + bytes))
		return false;
	memset(START + top, 0, bytes < extent - top ? bytes : extent - top);
	top += bytes;
	if (extent < top)
		extent = top;
	return true;
}

static struct block *reuse(size_t size)
{
	if (size <= SMALL_MAX && small[size / UNIT]) {
		struct block *block = small[size / UNIT];
		small[size / UNIT] = block->next;
		return block;
	}
	struct block **link = &large;
	while (*link && (*link)->size < size)
		link = &(*link)->next;
	struct block *block = *link;
	if (block && block->size == size) {
		*link = block->next;
	} else if (block) {
		*link = (void *)((char *)block + size);
		**link = (struct block){ block->size - size, .next = block->next };
	}
	return block;
}

void *tw__large_allocate(size_t bytes, size_t alignment)
{
	if (!HAS_LARGE_SETUP_HEAP || bytes > LARGE_PORT->heap_limit ||
	    alignment > LARGE_PORT->heap_limit)
		return NULL;
	size_t size = block_size(bytes);
	struct block *block = alignment <= UNIT ? reuse(size) : NULL;
	if (block) {
		memset(block, 0, size);
	} else {
		size_t gap = -((uintptr_t)START + top + sizeof *block) & (alignment - 1);
		block = (void *)(START + top + gap);
		if (!raise_top(gap + size))
			return NULL;
	}
	*block = (struct block){ size, .use = IN_USE };
	return block + 1;
}

bool tw__large_holds(const void *address)
{
	return HAS_LARGE_SETUP_HEAP && (uintptr_t)address - (uintptr_t)START < extent;
}

size_t tw__large_capacity(const void *start)
{
	const struct block *block = (const struct block *)start - 1;
	size_t offset = (size_t)((const char *)block - START);
	if (offset >= top || offset % UNIT || block->use != IN_USE || block->size > top - offset)
		return 0;
	return block->size - sizeof *block;
}

void tw__large_free(void *start)
{
	struct block *block = (struct block *)start - 1, **link = &large;
	if (block->size <= SMALL_MAX) {
		block->next = small[block->size / UNIT];
		small[block->size / UNIT] = block;
		return;
	}
	block->next = NULL;
	while (*link && after(*link) < block)
		link = &(*link)->next;
	if (*link && after(*link) == block) {
		(*link)->size += block->size;
		block = *link;
	} else {
		block->next = *link;
		*link = block;
	}
	if (block->next && block->next == after(block)) {
		block->size += block->next->size;
		block->next = block->next->next;
	}
	if ((char *)after(block) == START + top) {
		top -= block->size;
		*link = NULL;
	}
}

bool tw__large_resize(void *start, size_t bytes)
{
	struct block *block = (struct block *)start - 1;
	if (bytes > LARGE_PORT->heap_limit)
		return false;
	size_t size = block_size(bytes);
	if (size > block->size) {
		if ((char *)after(block) != START + top || !raise_top(size - block->size))
			return false;
		block->size = size;
		return true;
	}
	struct block *rest = (void *)((char *)block + size);
	memset((char *)start + bytes, 0, size - sizeof *block - bytes);
	if (size < block->size) {
		rest->size = block->size - size;
		block->size = size;
		tw__large_free(rest + 1);
	}
	return true;
}

size_t tw__large_extent(void)
{
	return extent;
}
