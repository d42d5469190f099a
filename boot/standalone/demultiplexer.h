/* Sorts the frames that come in on a board's wires. Hellos go to discovery. The frames of a run
 * wait in a queue for each peer, and that queue is a wire to that peer alone.
 */
#pragma once

#include "boot/standalone/discovery.h"
#include "net/shm/ring.h"

struct peer_queue {
	struct wire wire;
	struct demultiplexer *demultiplexer;
	uint32_t port;
	struct ring frames; /* each after two bytes of size */
};

struct demultiplexer {
	struct discovery discovery;
	void (*housekeeping)(void); /* called whenever a queue is found empty */
	struct peer_queue queues[CARD_NODES_MAX];
};

struct wire *demultiplexer_wire(struct demultiplexer *demultiplexer, uint32_t neighbour);

/* Empties the board's wires. Returns whether any queue has a frame. */
bool demultiplexer_poll(struct demultiplexer *demultiplexer);
