/* How the launcher starts a cube of QEMU processes, one for each node. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "sim/launch/cube.h"

#define QEMU_SHM_UNIT 0x100000U /* the shared memory's file must be a multiple of this long */

const char *qemu_program(void); /* $WARPCUBE_QEMU, or qemu-system-arm */

/* Once, before the first fork: finds QEMU and lays the wires between neighbours. Returns false
 * after saying why. */
bool qemu_prepare(const struct settings *settings);

/* In a child that was just forked. If QEMU cannot start, it says why on standard error and exits
 * with status 3. A node that halts stays asleep until the launcher kills it. */
_Noreturn void qemu_start(const struct cube *cube, const struct node_arguments *node);

/* The same for an emulated board, which boots from its card. */
struct qemu_board {
	uint32_t number, count; /* of the boards */
	enum link_kind link;
	bool crowded;
	int pi_kernel; /* for a Raspberry Pi, whose firmware QEMU cannot run; -1 for an Orange Pi PC
			*/
	int card;
	int console; /* a stream socket */
};

_Noreturn void qemu_exec_board(const struct qemu_board *board);
