/* The table of platforms. Nothing else in the launcher calls a port, so a build can leave the host
 * ports out by defining WITHOUT_HOST_PORTS here.
 */
#include "sim/cli/platforms.h"

#include <stdlib.h>
#include <string.h>

#include "kernel/port.h"
#include "sim/launch/cube.h"
#include "sim/launch/mpiexec.h"
#include "sim/launch/qemu.h"
#include "sim/sdcard/boards.h"
#include "sim/sdcard/emulate.h"

#define ARM_MEMORY_MAX 2048U   /* MiB */
#define HOST_MEMORY_MAX 61440U /* MiB; the pool counts its units of 16 bytes in 32 bits */

#ifdef WITHOUT_HOST_PORTS
#define start_native NULL
#define start_simulated NULL

/* The launcher shares a little code with the kernel, which calls these two when it panics. */
void port_report(const void *bytes, size_t size)
{
	size_t head = sizeof(struct report_head);
	say("%.*s", (int)(size - head), (const char *)bytes + head);
}

void port_halt(void)
{
	exit(EXIT_CUBE);
}
#else
static void start_native(const struct cube *cube, const struct node_arguments *node)
{
	(void)cube;
	native_main(node);
}

static void start_simulated(const struct cube *cube, const struct node_arguments *node)
{
	(void)cube;
	simulated_main(node);
}
#endif

const struct platform platforms[PLATFORMS] = {
	[ON_QEMU] = {
		.name = "qemu",
		.description = "booted under QEMU",
		.target = TARGET_ARM,
		.kernel = "virt.elf",
		.reference = &platforms[ON_QEMU],
		.nodes_max = 64,
		.memory = 256,
		.memory_max = ARM_MEMORY_MAX,
		.prepare = qemu_prepare,
		.start = qemu_start,
	},
	[ON_NATIVE] = {
		.name = "native",
		.description = "as host processes",
		.target = TARGET_HOST,
		.reference = &platforms[ON_NATIVE],
		.nodes_max = SHM_SLOTS_MAX,
		.memory = 1024,
		.memory_max = HOST_MEMORY_MAX,
		.one_clock = true,
		.start = start_native,
	},
	[ON_SIMULATED] = {
		.name = "simulated",
		.description = "simulated, with simulated clocks",
		.target = TARGET_HOST,
		.reference = &platforms[ON_NATIVE],
		.nodes_max = 1U << DIMENSIONS_MAX,
		.memory = 256,
		.memory_max = HOST_MEMORY_MAX,
		.one_slot = true,
		.one_clock = true,
		.simulated = true,
		.start = start_simulated,
	},
	[ON_MPI] = {
		.name = "mpi",
		.description = "as MPI ranks",
		.target = TARGET_HOST,
		.kernel = "warpcube-mpi",
		.reference = &platforms[ON_NATIVE],
		.nodes_max = 1U << DIMENSIONS_MAX,
		.memory = 1024,
		.memory_max = HOST_MEMORY_MAX,
		.one_slot = true,
		.child_died = "a rank died, or mpiexec did",
		.check = mpiexec_check,
		.prepare = mpiexec_prepare,
		.start = mpiexec_start,
		.connect = mpiexec_connect,
		.stop = mpiexec_stop,
	},
	[ON_BOARD] = {
		.name = "qemu",
		.description = "booted from cards under QEMU",
		.target = TARGET_ARM,
		.kernel = "h3.elf",
		.reference = &platforms[ON_QEMU],
		.nodes_max = 64,
		.memory = 256,
		.memory_max = ARM_MEMORY_MAX,
		.own_swap = true,
		.check = board_check_options,
		.install = emulate_make_cards,
		.slot_nodes = emulate_board_nodes,
		.prepare = emulate_prepare,
		.start = emulate_board,
	},
	[ON_OWN_RANKS] = {
		.name = "mpi",
		.description = "as MPI ranks",
		.target = TARGET_HOST,
		.reference = &platforms[ON_NATIVE],
		.nodes_max = 1U << DIMENSIONS_MAX,
		.memory = 1024,
		.memory_max = HOST_MEMORY_MAX,
		.one_slot = true,
		.check = mpiexec_check,
		.connect = mpiexec_connect,
	},
};

/* Make writes a line "NAME: reason" to share/left-out for each platform that it did not build. */
const char *platform_left_out(const struct platform *platform)
{
	static struct words lines;
	if (platform == &platforms[ON_OWN_RANKS])
		return NULL; /* this very program is the proof, whatever share holds by now */
	words_free(&lines);
	words_add_lines(&lines, words_add(&lines, "%s/left-out", share_path()));
	size_t length = strlen(platform->name);
	for (size_t i = 1; i < lines.count; i++)
		if (starts_with(lines.items[i], platform->name) &&
		    starts_with(lines.items[i] + length, ": "))
			return lines.items[i] + length + 2;
	return platform->start ? NULL : "the host ports were not compiled";
}
