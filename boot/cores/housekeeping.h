/* What a core does besides running its node. */
#pragma once

#include <stdint.h>

/* On core 0, does the periodic work if it is due: discovery, the console and the temperature. It
 * may be called at any time and on any core, but not by that work itself. */
void housekeeping(void);

/* Sleeps until the deadline or an interrupt, unless the card or a cable has news. */
void housekeeping_wait(uint64_t deadline);
