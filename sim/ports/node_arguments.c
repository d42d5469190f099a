/* Attaches a forked node to the launcher's shared memory. Its doorbell is a socket. */
#include "sim/ports/node_arguments.h"

#include <sys/socket.h>

#include "kernel/kernel.h"
#include "sim/base/host.h"
#include "sim/ports/sandbox.h"

static struct node_arguments mine;

/* A doorbell that is full has been rung already. */
static void ring(uint32_t node)
{
	uint8_t byte = (uint8_t)node;
	send(node == DOORBELL_LAUNCHER ? mine.doorbell : mine.doorbells[node], &byte, 1,
	     MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void wait_for_doorbell(uint64_t deadline)
{
	uint64_t now = port_clock();
	char bytes[256];
	if (deadline > now && host_wait_readable(mine.doorbell, deadline - now))
		recv(mine.doorbell, bytes, sizeof bytes, MSG_DONTWAIT);
}

const struct boot_payload *node_attach(const struct node_arguments *arguments)
{
	mine = *arguments;
	running_node = arguments->slot;
	const struct boot_payload *payload = shm_join(arguments->shm, arguments->slot,
						      (struct doorbell){ ring, wait_for_doorbell });
	sandbox_load(payload);
	sandbox_catch(shm_beat);
	return payload;
}
