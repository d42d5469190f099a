/* Timer 0, which counts down, and the watchdog. Neither has a clock gate. */
#include "drivers/h3/timer.h"

#include "drivers/bus.h"
#include "drivers/h3/chip.h"

enum {
	CONTROL = H3_TIMERS + 0x10,
	INTERVAL = H3_TIMERS + 0x14,
	COUNT = H3_TIMERS + 0x18,
	WATCHDOG_MODE = H3_TIMERS + 0xb8,
};

#define RUN_ON_CRYSTAL 0x7U /* on, loaded with the interval, and undivided */
#define CRYSTAL_HERTZ 24000000U
#define TRIES 16U

struct reading {
	uint64_t clock;
	uint32_t count;
};

/* An emulator may be held up between the two, so the closest of several pairs is taken. */
static struct reading read_both(void)
{
	struct reading best = { 0 };
	uint64_t least = UINT64_MAX;
	for (uint32_t i = 0; i < TRIES; i++) {
		struct reading reading = { .clock = port_clock() };
		reading.count = bus_read(COUNT);
		uint64_t gap = port_clock() - reading.clock;
		if (gap < least) {
			least = gap;
			best = reading;
		}
	}
	return best;
}

uint64_t h3_timer_second(void)
{
	bus_write(CONTROL, 0);
	bus_pause(10 * MICROSECONDS); /* it must stay off for a few of its cycles */
	bus_write(INTERVAL, UINT32_MAX);
	bus_write(CONTROL, RUN_ON_CRYSTAL);
	bus_pause(MILLISECONDS);
	struct reading first = read_both();
	bus_pause(20 * MILLISECONDS);
	struct reading last = read_both();
	bus_write(CONTROL, 0);
	uint32_t counts = first.count - last.count;
	return counts ? (last.clock - first.clock) * CRYSTAL_HERTZ / counts : 0;
}

void h3_stop_watchdog(void)
{
	bus_write(WATCHDOG_MODE, 0);
}
