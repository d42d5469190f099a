/* Makes copies, and brings them up to date. */
#include "lib/heap/copy.h"

#include "lib/heap/heap.h"

#define SPARE_MAX 256U /* bytes that a copy may hold beyond twice its size */

void tw__copy_changes(void *to, const void *from, uint32_t bytes)
{
	word *out = to;
	const word *in = from;
	uint32_t end = bytes / sizeof *in;

	for (uint32_t i = 0; (i = next_difference(out, in, i, end)) < end; i++)
		out[i] = in[i];
}

/* A large copy grows in place if it can, and a small one starts afresh in the window. */
void tw__keep(struct copy *copy, uint32_t address, uint32_t size)
{
	if (copy->room > 2 * size + SPARE_MAX || (size > copy->room && size <= SMALL_HEAP_MAX)) {
		tw__runtime_heap_free(copy->bytes);
		*copy = (struct copy){ 0 };
	}
	if (size > copy->room) {
		copy->bytes = tw__runtime_heap_realloc(copy->bytes, size);
		copy->room = size;
	}
	copy->size = size;
	if (MAP_HOLDS(MAP_RUNTIME_HEAP, (uintptr_t)copy->bytes))
		tw__copy_changes(copy->bytes, at_address(address), size);
	else if (size)
		copy_chunks(copy->bytes, at_address(address), size);
}
