/* The shared memory: the RAM that the launcher shares with the nodes on one machine. It holds a
 * slot for each node, a ring each way for each edge of the cube, and the boot payload.
 *
 * Shared RAM raises no interrupts, so each slot also has a doorbell: a stream of bytes to and from
 * the launcher. Writing a node's number there wakes that node, and writing DOORBELL_LAUNCHER asks
 * the launcher to read the console. Any byte that comes the other way only ends a sleep.
 *
 * The cores of a board share the same layout. There a doorbell is an interrupt from one core to
 * another, and core 0 stands in for the launcher.
 */
#pragma once

#include "kernel/abi/payload.h"
#include "net/cube.h"
#include "net/link.h"
#include "net/shm/ring.h"

#define SHM_MAGIC 0x48535057U /* "WPSH" */
#define SHM_SLOTS_MAX 255U
#define DOORBELL_LAUNCHER 255U

struct shm_slot {
	_Alignas(64) atomic_uint heartbeat; /* rises for as long as the node is alive */
	_Alignas(64) atomic_uint
		asleep;      /* set by the node; another that clears it must ring the doorbell */
	struct ring console; /* reports, to the launcher */
	struct ring restore; /* the saved state of a resumed run, from it */
};

struct shm {
	uint32_t magic, slot_count;
	uint32_t payload;              /* the boot payload's offset, page-aligned */
	atomic_uint interrupted;       /* the user has asked to end the run */
	atomic_uint checkpoints_asked; /* how many times the user has asked for one */
	struct shm_slot slots[];
};

/* For the launcher: the size of the shared memory, and laying it out in zeroed RAM. */
size_t shm_bytes(uint32_t slots, const struct boot_payload *payload);
void shm_format(struct shm *shm, uint32_t slots, const struct boot_payload *payload);

/* How a node rings another's doorbell, and waits for its own or for a deadline. A ring that comes
 * just before the wait must still end it. */
struct doorbell {
	void (*ring)(uint32_t node);
	void (*wait)(uint64_t deadline);
};

const struct boot_payload *shm_join(struct shm *shared, uint32_t node, struct doorbell doorbell);
struct link *shm_link(uint32_t neighbour);
/* After a change to any ring of that node's: rings its doorbell if it is asleep, or about to be. */
void shm_wake(uint32_t node);
void shm_sleep(uint64_t deadline); /* returns early, or at once, if a link has news */
void shm_report(const void *bytes, size_t size);
void shm_read_restore(void *bytes, size_t size); /* waits for all of them */
void shm_beat(void); /* raises the heartbeat; the port calls it on every tick */
bool shm_interrupted(void);
uint32_t shm_checkpoints_asked(void);
