/* Cables: how a port turns its wires into links. A cable is a wire with the layers that it needs:
 * mishaps under --chaos, SLIP if it is a stream, and the framing on top.
 */
#pragma once

#include "kernel/abi/payload.h"
#include "net/reliable/framing.h"
#include "net/reliable/lossy.h"
#include "net/reliable/slip.h"

struct cable {
	struct cable *next;
	struct lossy lossy;
	struct slip slip;
	struct framing framing;
};

/* One node's. */
struct cables {
	const struct settings *settings;
	uint32_t node;
	struct cable *first;
};

struct link *cables_add(struct cables *cables, struct cable *zeroed, struct wire *wire,
			uint32_t neighbour);

/* port_sleep calls this first, and sleeps no later than what it returns: 0 means not at all. It
 * must also wake when a wire has something to receive. */
uint64_t cables_rest(struct cables *cables, uint64_t deadline);

/* The same for a node whose kernel has finished, and whose last words may yet be lost on the way.
 * Whatever still arrives is acknowledged and thrown away. */
uint64_t cables_linger(struct cables *cables);
