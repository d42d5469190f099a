/* How the launcher starts a cube of QEMU processes, one for each node. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kernel/abi/payload.h"

#define QEMU_SHM_UNIT 0x100000U /* the shared memory's file must be a multiple of this long */

/* What a child inherits. The descriptors may be close-on-exec. */
struct qemu_node {
	const char *image; /* the path of virt.elf */
	const struct settings *settings;
	uint32_t node;
	int shm; /* anonymous shared memory, already formatted */
	size_t shm_bytes;
	int doorbell; /* this slot's end of its stream socket pair */
	int swap;     /* an empty file that has no name, or -1 without swap */
	int gdb;      /* a stream socket for a debugger, for which the node waits; or -1 */
};

const char *qemu_program(void); /* $WARPCUBE_QEMU, or qemu-system-arm */

/* Once, before the first fork: finds QEMU and lays the wires between neighbours. Returns NULL, or
 * why this cube cannot run. */
const char *qemu_prepare(const struct settings *settings);

/* In a child that was just forked. If QEMU cannot start, it says why on standard error and exits
 * with status 3. A node that halts stays asleep until the launcher kills it. */
_Noreturn void qemu_exec(const struct qemu_node *node);

/* The same for an emulated board, which boots from its card. */
struct qemu_board {
	const struct settings *settings;
	uint32_t node;
	bool crowded;
	int card;
	int console; /* a stream socket */
};

_Noreturn void qemu_exec_board(const struct qemu_board *board);
