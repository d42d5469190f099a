/* A platform is what the nodes run on: QEMU, host processes, MPI's ranks and so on. The launcher
 * knows one only through this description. The table of them is in sim/cli/platforms.c.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/payload.h"
#include "sim/base/share.h"

struct cube;
struct options;
struct node_arguments;

struct platform {
	const char *name;        /* as --on spells it */
	const char *description; /* of how its nodes ran, for the report */
	enum target target;
	const char *kernel; /* the file in share that its nodes run, or NULL for this program */
	const struct platform *reference; /* where --check runs the sequential engine */

	uint32_t nodes_max;
	uint32_t memory, memory_max; /* MiB for each node: the default, and the limit */

	bool one_slot;  /* one process speaks for all nodes, so the shared memory has one slot */
	bool one_clock; /* the clocks of all nodes agree */
	bool simulated; /* the nodes take turns in one process, by simulated clocks */
	bool own_swap;  /* a node has a disk already, and needs no swap file */
	const char *child_died; /* what to say if the child process dies, where it is not a node */

	/* The steps of a run, in order. Only start is required. Those that return false have said
	 * why. */

	/* Applies the platform's defaults, and quits if the options do not suit it. */
	void (*check)(struct options *options);
	/* Puts the boot payload where the nodes will find it, if not in the shared memory. */
	void (*install)(const struct options *options, struct boot_payload *payload);
	/* Where a child process runs several nodes, and speaks for them in one slot: how many. */
	uint32_t (*slot_nodes)(void);
	/* Finds the programs and makes the sockets that the child processes will need. */
	bool (*prepare)(const struct settings *settings);
	/* In each child that was just forked: becomes the node. It does not return. */
	void (*start)(const struct cube *cube, const struct node_arguments *node);
	/* In the launcher: hands a slot's shared memory and doorbell to a process that could not
	 * inherit them. A platform that has this step may go without start. */
	bool (*connect)(const struct cube *cube, int doorbell);
	/* Gives the children a chance to end by themselves, before they are killed. */
	void (*stop)(struct cube *cube);
};
