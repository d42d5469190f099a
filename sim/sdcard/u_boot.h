/* How an H3 board's card boots: U-Boot, its script, and the kernel in U-Boot's wrapping. */
#pragma once

#include "sim/sdcard/card.h"

#define U_BOOT_OFFSET 8192U /* where on the card the chip's ROM looks for it */

/* Uses the U-Boot that the user named, or else Debian's for the board. Quits if there is none. */
void u_boot_add_files(struct kit *kit, const struct options *options);
