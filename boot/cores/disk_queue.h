/* How one core asks core 0 to move pages to and from the card. This lies in shared memory. */
#pragma once

#include "kernel/abi/map.h"
#include "kernel/port.h"
#include "net/shm/ring.h"

struct disk_request {
	uint32_t block, write;
};

/* Requests are answered in order, so request n uses pages[n % TRANSFERS_MAX]. Neither ring can
 * fill, as a node has at most TRANSFERS_MAX transfers under way. */
struct disk_queue {
	struct ring requests; /* each a struct disk_request */
	/* Each is NULL or a text of what went wrong. Every copy of the image has that text at the
	 * same address. */
	struct ring replies;
	_Alignas(PAGE_BYTES) char pages[TRANSFERS_MAX][PAGE_BYTES];
};
