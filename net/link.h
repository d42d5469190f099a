/* A link: a reliable stream of bytes to and from one other node. Neither call waits.
 * The router keeps its backlog in priority order above the link, so a link should hold little.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct link {
	/* Each returns how many bytes it moved. The router reads often, even when it expects
	 * nothing, so a link can do its housekeeping there. */
	size_t (*write)(struct link *, const void *bytes, size_t size);
	size_t (*read)(struct link *, void *bytes, size_t room);
	/* Optional, for a port that links every two nodes, and the same for all of its links.
	 * Returns a node whose link has something to read, or -1. The router then calls this often,
	 * and reads only the links that it names. */
	int (*next_readable)(void);
	uint64_t retransmissions; /* counted by a link that has to send some bytes twice */
};
