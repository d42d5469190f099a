/* A ring of bytes in shared RAM, with one writer and one reader. Zeroed memory is an empty ring. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RING_BYTES 65536U

/* The counters only rise, and wrap. Each side's has its own cache line. */
struct ring {
	_Alignas(64) atomic_uint written; /* bytes that have ever gone in */
	atomic_uint starved; /* the writer ran out of room, and wants waking when there is some */
	_Alignas(64) atomic_uint taken; /* bytes that have ever come out */
	_Alignas(64) uint8_t bytes[RING_BYTES];
};

/* Each returns how many bytes it moved. */
size_t ring_write(struct ring *ring, const void *bytes, size_t size);
size_t ring_read(struct ring *ring, void *bytes, size_t room);

/* How many bytes wait to be read. */
static inline uint32_t ring_held(struct ring *ring)
{
	return atomic_load_explicit(&ring->written, memory_order_acquire) -
	       atomic_load_explicit(&ring->taken, memory_order_acquire);
}

/* For the reader, after it has taken bytes: whether it must wake the writer. The writer stores
 * starved and then loads taken; the reader has stored taken and now loads starved. Without a full
 * fence on each side both loads could come first, and the writer would sleep beside an empty ring.
 */
static inline bool ring_writer_waits(struct ring *ring)
{
	atomic_thread_fence(memory_order_seq_cst);
	return atomic_load_explicit(&ring->starved, memory_order_relaxed);
}
