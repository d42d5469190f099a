/* The native port: a host process for each node, linked through the same shared memory as QEMU's
 * nodes. */
#include "sim/base/support.h"
#include "sim/ports/disk.h"
#include "sim/ports/machine.h"
#include "sim/ports/node_arguments.h"
#include "sim/ports/sandbox.h"
#include "sim/ports/wires.h"

static struct cables cables;

static void sleep_until(uint64_t deadline)
{
	if (!disk_has_news())
		shm_sleep(cables_rest(&cables, deadline));
}

static struct link *link_to(uint32_t neighbour)
{
	return wires_wrap(&cables, shm_link(neighbour), neighbour);
}

void native_main(const struct node_arguments *arguments)
{
	static const struct machine native = {
		.clock = wall_clock,
		.sleep = sleep_until,
		.run = sandbox_run,
		.disk_start = disk_start_at_once,
		.disk_finished = disk_take_finished,
		.link = link_to,
		.report = shm_report,
		.interrupted = shm_interrupted,
	};
	machine = &native;
	disk_open(arguments->swap);
	const struct boot_payload *payload = node_attach(arguments);
	cables = (struct cables){ .settings = &payload->settings, .node = arguments->slot };
	kernel_main(payload, arguments->slot);
	for (;;) /* until the launcher has read node 0's last report */
		shm_sleep(cables_linger(&cables));
}
