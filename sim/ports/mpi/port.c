/* The MPI port's calls. The model's sandbox and the disk are those of the native port. */
#include <errno.h>
#include <string.h>

#include "kernel/kernel.h"
#include "sim/base/host.h"
#include "sim/base/support.h"
#include "sim/ports/disk.h"
#include "sim/ports/machine.h"
#include "sim/ports/mpi/rank.h"
#include "sim/ports/sandbox.h"

static const struct settings *settings;

static void sleep_until(uint64_t deadline)
{
	for (uint64_t since = wall_clock(); !disk_has_news() && !links_have_news();) {
		supervisor_poll(true);
		if (wall_clock() >= deadline)
			return;
		supervisor_nap(since, deadline);
	}
}

/* Every node reads all of the saved state, so all come for the next piece at the same place. */
static void read_saved(void *bytes, size_t size)
{
	static struct {
		size_t size;
		char bytes[RING_BYTES];
	} piece;
	static size_t taken;
	for (char *next = bytes, *end = next + size; next < end; *next++ = piece.bytes[taken++]) {
		if (taken < piece.size)
			continue;
		if (!world.rank) {
			shm_read_restore(piece.bytes, 1);
			piece.size = 1 + ring_read(&world.shm->slots[0].restore, piece.bytes + 1,
						   sizeof piece.bytes - 1);
		}
		if (settings->nodes > 1)
			broadcast(&piece, sizeof piece);
		taken = 0;
	}
}

static void on_tick(void)
{
	if (world.shm)
		shm_beat();
}

static void open_swap(void)
{
	int swap = settings->swap ? host_nameless_file(settings->swap) : -1;
	if (settings->swap && swap < 0)
		fatal("cannot make a swap file (set TMPDIR, or use --swap 0): %s", strerror(errno));
	disk_open(swap);
}

void mpi_main(struct boot_payload *payload)
{
	static struct machine mpi = {
		.clock = wall_clock,
		.sleep = sleep_until,
		.run = sandbox_run,
		.disk_start = disk_start_at_once,
		.disk_finished = disk_take_finished,
		.link = links_to,
		.report = supervisor_report,
		.interrupted = supervisor_interrupted,
		.read_saved = read_saved,
		.halt = supervisor_halt,
		.fully_linked = true,
	};
	if (world.any_thread)
		mpi.run = run_with_tick_thread;
	machine = &mpi;
	settings = &payload->settings;
	running_node = (uint32_t)world.rank;
	if (running_node < settings->nodes) { /* the sequential engine needs only one */
		open_swap();
		sandbox_load(payload);
		sandbox_catch(on_tick);
		kernel_main(payload, running_node);
	}
	supervisor_halt();
}
