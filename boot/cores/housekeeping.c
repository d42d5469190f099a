/* The ticks, interrupts and sleeps of every core. Core 0 serves the others in all three. */
#include "boot/cores/housekeeping.h"

#include "boot/cores/chip.h"
#include "boot/cores/console.h"
#include "boot/cores/cores.h"
#include "boot/cores/disk.h"
#include "boot/cores/links.h"
#include "boot/standalone/heat.h"
#include "drivers/bus.h"
#include "kernel/arm/board.h"
#include "kernel/arm/cpu.h"

#define PERIOD (20 * MILLISECONDS)
#define HEAT_PERIOD (250 * MILLISECONDS)

static bool has_stopped(void)
{
	return this_core.shared && atomic_load(&this_core.shared->stopped);
}

static void watch_heat(uint64_t now)
{
	static struct heat heat;
	static uint64_t due;
	if (now < due || !this_core.shared || has_stopped())
		return;
	due = now + HEAT_PERIOD;
	const char *news = heat_measured(&heat, chip_temperature(), now);
	atomic_store(&this_core.shared->rest, heat.rest);
	if (heat.too_hot)
		fatal("%s", news);
	if (news)
		console_say("%s", news);
}

void housekeeping(void)
{
	static uint64_t due;
	uint64_t now = this_core.number ? 0 : port_clock();
	if (this_core.number || now < due)
		return;
	due = now + PERIOD;
	links_stay_in_touch();
	console_tend(now);
	links_tell(now);
	watch_heat(now);
}

/* A doorbell has no work of its own: on core 0 it leads here, and elsewhere it only ends a sleep.
 */
void board_serve_interrupts(void)
{
	chip_serve_interrupts();
	if (!this_core.number) {
		links_serve();
		disk_serve();
	}
}

void board_tick(void)
{
	housekeeping();
	if (!this_core.shared)
		return;
	shm_beat();
	if (has_stopped())
		port_halt();
	uint32_t rest = atomic_load(&this_core.shared->rest);
	for (uint64_t end = rest ? port_clock() + rest * MILLISECONDS : 0;
	     end && port_clock() < end;)
		cpu_wait(end);
}

/* shm_sleep calls this once it has announced the sleep, so news that comes after this look at the
 * queues also rings the doorbell. */
void housekeeping_wait(uint64_t deadline)
{
	if (!disk_has_finished() && !links_have_frames())
		cpu_wait(deadline);
}

static uint64_t end_of_sleep(uint64_t deadline, bool finished)
{
	housekeeping();
	uint64_t soon = this_core.number ? deadline : port_clock() + PERIOD;
	return links_rest(soon < deadline ? soon : deadline, finished);
}

void port_sleep(uint64_t deadline)
{
	shm_sleep(disk_rest(end_of_sleep(deadline, false)));
}

/* Nothing reads this node's rings any more, so their news must not end the sleep. */
void board_idle(void)
{
	if (!this_core.number)
		links_end(NULL);
	uint64_t deadline = end_of_sleep(UINT64_MAX, true);
	uint64_t soon = port_clock() + PERIOD; /* for frames, which ring no doorbell now */
	if (this_core.shared)
		shm_beat();
	if (card_swap.collected != card_swap.started)
		soon = port_clock() + SD_SWAP_LOOK_EVERY;
	cpu_wait(soon < deadline ? soon : deadline);
}

bool port_interrupted(void)
{
	housekeeping();
	return shm_interrupted();
}
