/* Cables: how a port turns its wires into links. A cable is a wire with the layers that it needs:
 * injected faults under --chaos, SLIP if it is a stream, and the framing on top.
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

/* All the cables of one node. */
struct cables {
	const struct settings *settings;
	uint32_t node;
	struct cable *first;
};

/* Builds a cable on a wire to this neighbour, and returns its link. */
struct link *cables_add(struct cables *cables, struct cable *zeroed, struct wire *wire,
			uint32_t neighbour);

/* Sends what is due before a sleep. Returns when the sleep must end: the deadline or sooner, and 0
 * for no sleep at all. The port must also wake when a wire has something to receive. */
uint64_t cables_rest(struct cables *cables, uint64_t deadline);

/* cables_rest for a node whose kernel has finished, but whose last frames may need sending again.
 * Whatever still arrives is acknowledged and thrown away. */
uint64_t cables_linger(struct cables *cables);
