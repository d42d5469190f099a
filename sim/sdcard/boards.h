/* The boards that --board names, and their boot loaders. */
#pragma once

#include "sim/run/options.h"

#define U_BOOT_OFFSET 8192U /* where the chip's ROM looks for it */

/* Applies a board's defaults, and quits if the options ask for what boards cannot do. */
void board_check_options(struct options *options);

/* Adds the U-Boot that the user named, or else Debian's for the board. Quits if there is none. */
void board_add_u_boot(struct buffer *u_boot, const struct options *options);
