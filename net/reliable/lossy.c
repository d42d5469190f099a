/* Injects faults into what a wire sends. What happens to each send depends only on the seed and on
 * the sends before it, so a failure can be repeated.
 */
#include "net/reliable/lossy.h"

#include <string.h>

enum injected_fault {
	DROP,
	DOUBLE,
	DELAY,
	DAMAGE,
	FAULT_KINDS
};

/* A random number below the bound, by SplitMix64. */
static uint32_t draw(struct lossy *self, uint32_t bound)
{
	uint64_t z = self->random += 0x9e3779b97f4a7c15U;
	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
	z = (z ^ z >> 27) * 0x94d049bb133111ebU;
	return (uint32_t)((z >> 32) * bound >> 32);
}

/* Sends the bytes unharmed, and after them any that were delayed. */
static bool pass(struct lossy *self, const void *bytes, size_t size)
{
	if (!self->good->send(self->good, bytes, size))
		return false;
	if (self->delayed_size && self->good->send(self->good, self->delayed, self->delayed_size))
		self->delayed_size = 0;
	return true;
}

/* Changes one byte, or cuts off the end. */
static bool pass_damaged(struct lossy *self, const void *bytes, size_t size)
{
	uint8_t copy[BURST_MAX];
	memcpy(copy, bytes, size);
	uint32_t place = draw(self, (uint32_t)size);
	if (place && draw(self, 2))
		return pass(self, copy, place);
	copy[place] ^= (uint8_t)(1 + draw(self, UINT8_MAX));
	return pass(self, copy, size);
}

static bool send_badly(struct wire *wire, const void *bytes, size_t size)
{
	struct lossy *self = (struct lossy *)wire;
	if (draw(self, 100) >= LOSSY_PERCENT)
		return pass(self, bytes, size);
	switch (draw(self, FAULT_KINDS)) {
	case DOUBLE:
		if (!pass(self, bytes, size))
			return false;
		pass(self, bytes, size); /* if this is refused, the first has still been sent */
		return true;
	case DELAY:
		memcpy(self->delayed, bytes, size);
		self->delayed_size = size;
		return true;
	case DAMAGE:
		return pass_damaged(self, bytes, size);
	default:
		return true;
	}
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct wire *good = ((struct lossy *)wire)->good;
	return good->receive(good, bytes);
}

static bool has_room(struct wire *wire)
{
	return wire_has_room(((struct lossy *)wire)->good);
}

struct wire *lossy_over(struct lossy *zeroed, struct wire *good, uint64_t seed)
{
	zeroed->wire = (struct wire){ .send = send_badly,
				      .receive = receive,
				      .is_stream = good->is_stream,
				      .has_room = has_room,
				      .byte_time = good->byte_time };
	zeroed->good = good;
	zeroed->random = seed;
	return &zeroed->wire;
}
