/* Copies bytes into and out of a ring. Each side stores its own counter after its copy, with
 * release order, so the other side never sees the counter move before the bytes have.
 */
#include "net/shm/ring.h"

#include <string.h>

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

size_t ring_write(struct ring *ring, const void *bytes, size_t size)
{
	size_t count = least(size, RING_BYTES - ring_held(ring));
	if (atomic_load_explicit(&ring->starved, memory_order_relaxed) != (count < size))
		atomic_store(&ring->starved, count < size);
	if (!count)
		return 0;
	uint32_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
	size_t start = written % RING_BYTES, first = least(count, RING_BYTES - start);
	memcpy(ring->bytes + start, bytes, first);
	if (first < count)
		memcpy(ring->bytes, (const char *)bytes + first, count - first);
	atomic_store_explicit(&ring->written, written + (uint32_t)count, memory_order_release);
	return count;
}

size_t ring_read(struct ring *ring, void *bytes, size_t room)
{
	size_t count = least(room, ring_held(ring));
	if (!count)
		return 0;
	uint32_t taken = atomic_load_explicit(&ring->taken, memory_order_relaxed);
	size_t start = taken % RING_BYTES, first = least(count, RING_BYTES - start);
	memcpy(bytes, ring->bytes + start, first);
	if (first < count)
		memcpy((char *)bytes + first, ring->bytes, count - first);
	atomic_store_explicit(&ring->taken, taken + (uint32_t)count, memory_order_release);
	return count;
}
