/* How the launcher starts the host's ports: each in a child process that it has just forked. */
#pragma once

#include "net/shm/shm.h"

/* What a forked node inherits from the launcher. */
struct node_arguments {
	struct shm *shm;
	uint32_t slot; /* its place in the shared memory, which is also its number */
	int doorbell;  /* this slot's end of the socket pair that wakes it */
	/* The launcher's end of every slot's pair, all non-blocking. A host process wakes another
	 * by writing there itself. */
	const int *doorbells;
	int swap; /* an empty file that has no name, or -1 without swap */
};

_Noreturn void native_main(const struct node_arguments *arguments);

/* Runs every node of the boot payload's cube, from the one slot of the shared memory. */
_Noreturn void simulated_main(const struct node_arguments *arguments);
