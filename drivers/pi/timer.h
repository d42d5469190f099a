/* The Pi's system timer, which counts microseconds. It serves only to check the cores' timers. */
#pragma once

#include <stdint.h>

/* How many of port_clock's nanoseconds pass in a true second, or 0 if the timer does not run. */
uint64_t pi_timer_second(void);
