/* Times a pause by both clocks. */
#include "drivers/pi/timer.h"

#include "drivers/bus.h"
#include "drivers/pi/chip.h"

#define COUNT (PI_SYSTEM_TIMER + 0x04)

uint64_t pi_timer_second(void)
{
	uint32_t first = bus_read(COUNT);
	uint64_t start = port_clock();
	bus_pause(100 * MILLISECONDS);
	uint32_t microseconds = bus_read(COUNT) - first;
	return microseconds ? (port_clock() - start) * 1000000 / microseconds : 0;
}
