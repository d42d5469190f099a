/* The patch panel: it sorts the frames from a board's wires. Hellos go to the roll call, and the
 * frames of a run wait at their peer's jack, which is a wire to that peer alone.
 */
#pragma once

#include "boot/standalone/discovery.h"
#include "net/shm/ring.h"

struct jack {
	struct wire wire;
	struct patch *patch;
	uint32_t port;
	struct ring frames; /* each after two bytes of size */
};

struct patch {
	struct roll roll;
	void (*chores)(void); /* called whenever a jack is found empty */
	struct jack jacks[CARD_NODES_MAX];
};

struct wire *patch_wire(struct patch *patch, uint32_t neighbour);

/* Empties the board's wires. Returns whether any jack has a frame. */
bool patch_sort(struct patch *patch);
