/* The cube's processes, one for each slot of a shared memory. They form a process group of their
 * own, so that Ctrl-C reaches only the launcher, and they die with the launcher however it ends.
 */
#pragma once

#include <sys/types.h>

#include "net/shm/shm.h"
#include "sim/ports/ports.h"
#include "sim/run/options.h"

struct cube {
	const struct platform *platform;
	const struct settings *settings;
	uint32_t slots, slot_nodes; /* slot n speaks for the nodes from n * slot_nodes on */
	struct shm *shm;
	size_t shm_bytes;
	int shm_file;
	pid_t group;                   /* the process group of the children */
	pid_t children[SHM_SLOTS_MAX]; /* each slot's process, or 0 once it is reaped */
	int doorbells[SHM_SLOTS_MAX]; /* the launcher's end of each slot's socket pair, non-blocking
				       */
};

/* Returns false after saying why. Stop the cube either way. */
bool cube_start(struct cube *cube, const struct platform *platform,
		const struct boot_payload *payload);
void cube_stop(struct cube *cube);

void cube_wake(const struct cube *cube, uint32_t slot);

/* Finds a child that has ended, if any has, with its status as from waitpid. */
bool cube_reap(struct cube *cube, uint32_t *slot, int *status);
