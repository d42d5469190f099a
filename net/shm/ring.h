/* A ring of bytes in shared RAM, with one writer and one reader. Zeroed memory is an empty ring. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RING_BYTES 65536U

struct ring {
	_Alignas(64) atomic_uint written;
	atomic_uint starved; /* the writer ran out of room, and wants waking when there is some */
	_Alignas(64) atomic_uint taken;
	_Alignas(64) uint8_t bytes[RING_BYTES];
};

/* Each returns how many bytes it moved. */
size_t ring_write(struct ring *ring, const void *bytes, size_t size);
size_t ring_read(struct ring *ring, void *bytes, size_t room);

static inline uint32_t ring_held(struct ring *ring)
{
	return atomic_load_explicit(&ring->written, memory_order_acquire) -
	       atomic_load_explicit(&ring->taken, memory_order_acquire);
}
