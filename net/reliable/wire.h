/* A wire: what joins two neighbours when nothing is promised. It may lose, repeat, reorder or
 * damage what it carries. net/reliable/cable.h makes a link of it.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FRAME_MAX 1500U                /* Ethernet's payload */
#define BURST_MAX (2 * FRAME_MAX + 2U) /* a frame as a stream carries it, at worst */

/* Neither call waits. */
struct wire {
	/* Takes all of the bytes, or none and returns false. */
	bool (*send)(struct wire *, const void *bytes, size_t size);
	/* Returns how many bytes it stored, or 0 if none have come. A frame may gain padding. */
	size_t (*receive)(struct wire *, uint8_t bytes[BURST_MAX]);
	/* Whether it forgets where each send ended, as a serial line does. A stream takes up to
	 * BURST_MAX bytes at once, and any other wire up to FRAME_MAX. */
	bool is_stream;
	/* Optional: whether send would take a frame now. Asking saves making one in vain. */
	bool (*has_room)(struct wire *);
	/* Nanoseconds that a byte takes, on a wire so slow that a frame's length matters; or 0. */
	uint32_t byte_time;
};

static inline bool wire_has_room(struct wire *wire)
{
	return !wire->has_room || wire->has_room(wire);
}
