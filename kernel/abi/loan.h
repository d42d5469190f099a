/* How a large packed state avoids being copied whole for each event.
 *
 * The kernel lends it: the event call says where it lies, and the library reads it there. The
 * library may then leave one unchanged part of it out of the result, such as a process's unread
 * messages. Such a result has RESULT_KEEPS. In place of a packed state it holds what comes before
 * and after that part, and then a struct kept_part.
 */
#pragma once

#include "kernel/abi/batch.h"

#define LENT_MIN 128U /* bytes: a smaller packed state is cheaper to copy */

/* On ARM the model sees the start of the kernel's pool here, read-only, unless tw_setup has sent
 * so much that it needed these addresses. */
#define MAP_LOANS (MAP_SETUP_OUTBOX + 64 * MIB)
#define MAP_LOANS_SIZE (63 * MIB)

struct loan {
	_Alignas(16) uint64_t address;
	uint32_t size;
};

/* Offsets and sizes are whole chunks. */
struct kept_part {
	_Alignas(16) uint32_t from; /* its offset in the old packed state */
	uint32_t to;                /* and in the new */
	uint32_t size;
};

_Static_assert(sizeof(struct loan) == 16 && sizeof(struct kept_part) == 16, "one chunk each");
