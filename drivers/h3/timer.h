/* The H3's own timers: one that checks the processor's by the 24 MHz crystal, and the watchdog. */
#pragma once

#include <stdint.h>

/* How many of port_clock's nanoseconds pass in a true second, or 0 if the timer does not run. */
uint64_t h3_timer_second(void);

/* A U-Boot can be built to leave it running, and it would restart the board within 16 seconds. */
void h3_stop_watchdog(void);
