/* A node on each core. The cores share no kernel data: each has its own part of the RAM, with its
 * own copy of the image, its own stack and its own page tables. So the kernel needs no lock.
 *
 *     physical RAM:   | core 0 | core 1 | core 2 | core 3 | struct shared | struct shm |
 *
 * Each core sees its own image at the address where it was linked, and so sees the shared memory at
 * an address of its own. No pointer to it may pass between cores.
 *
 * The rings of net/shm join the nodes, and a doorbell is an interrupt from one core to another.
 * Core 0 owns the console, the card and the wires, and serves the others through more rings.
 */
#pragma once

#include "boot/cores/disk_queue.h"
#include "boot/standalone/multiplexer.h"
#include "net/shm/shm.h"

struct shared {
	atomic_uint
		rest; /* milliseconds for which each core sleeps after a tick, to cool the chip */
	atomic_uint stopped; /* the cube has failed, so every core should halt */
	struct disk_queue disk_queues[CARD_CORES_MAX];
	struct frame_queues frame_queues[CARD_CORES_MAX][CARD_BOARDS_MAX];
};

/* All that a core is told. Core 0 writes it into the page below that core's image. */
struct core {
	uint32_t number, count; /* of the cores that run a node on this board */
	uint32_t first_node;    /* core 0's node; the other cores have the numbers that follow */
	uint32_t board_nodes;   /* how many nodes a full board has */
	uint32_t hertz;         /* the timer's rate */
	uint32_t byte_time;     /* nanoseconds that a byte takes on a wire to another board */
	uint32_t ram_end;       /* the end of the core's own RAM */
	struct shared *shared;  /* NULL until it has been laid out */
	struct shm *shm;
	uint32_t shared_bytes; /* both together */
};

extern struct core this_core;

/* First of all, on every core: fills in this_core if it is not core 0. */
void cores_identify(void);

/* On core 0: divides the RAM among this many cores, and copies the boot payload to the shared
 * memory. Returns false if the RAM is too small. */
bool cores_divide_ram(uint32_t count, const struct boot_payload *payload);

/* On every core: joins the shared memory. Returns its copy of the boot payload. The function sleeps
 * until a deadline or an interrupt. */
struct boot_payload *cores_join(void (*wait)(uint64_t deadline));

/* On core 0: starts the others, and returns when each has shown a sign of life. */
void cores_start(void);

/* On core 0: whether each started core has shown a sign of life since this last returned true. */
bool cores_are_alive(void);
