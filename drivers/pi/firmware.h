/* Asks the firmware, which keeps running on the Pi's GPU, for what only it knows or can do. Each
 * call that returns a number returns 0 if the firmware does not answer.
 */
#pragma once

#include <stdint.h>

enum pi_clock {
	CLOCK_SDHCI = 1,
	CLOCK_UART = 2,
	CLOCK_ARM = 3
};

uint32_t firmware_ram_bytes(void); /* the cores' share of the RAM, from address 0 */
uint32_t firmware_clock_hertz(enum pi_clock clock);
int32_t firmware_temperature(void); /* in thousandths of a degree Celsius */

/* The cores start at their lowest speed. The firmware slows them again if the chip gets hot. */
void firmware_speed_up(void);
void firmware_power_card(void);
