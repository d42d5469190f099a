/* Two regions beyond those of map.h, which only the host ports have, for inputs and for tw_setup's
 * heap when they outgrow their own. A model that needs neither sees the same addresses on every
 * port.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/map.h"

/* An input block of more than MAP_INPUTS_SIZE is here, and only its first page is at MAP_INPUTS. */
#define MAP_LARGE_INPUTS UINT64_C(0x200000000000)
/* 2 GiB of files, and the rest of the block. */
#define MAP_LARGE_INPUTS_SIZE (UINT64_C(2049) * MIB)

/* It starts low, because the topology names its arrays in 32 bits. Only the used part is
 * mapped. */
#define MAP_LARGE_SETUP_HEAP (MAP_END + MIB)

/* At MAP_LARGE_PORT, and read-only. */
struct large_port {
	uint64_t heap_limit;                /* the node's --memory */
	bool (*extend_heap)(uint64_t size); /* makes sure that this much is mapped, if it may be */
};

#define MAP_LARGE_PORT (MAP_RETURN + 8 * PAGE_BYTES)
#define LARGE_PORT ((struct large_port *)(uintptr_t)MAP_LARGE_PORT)
