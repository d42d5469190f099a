/* The platforms that --on and --board choose from. */
#pragma once

#include "sim/run/platform.h"

/* The first four are in the order of --on's choices. */
enum platform_index {
	ON_QEMU,
	ON_NATIVE,
	ON_SIMULATED,
	ON_MPI,
	ON_BOARD,     /* --board, which boots cards in emulated boards */
	ON_OWN_RANKS, /* a built program, whose ranks are running before its launcher is */
	PLATFORMS
};

extern const struct platform platforms[PLATFORMS];

/* Why the build left the platform out and what to do about it, or NULL if it is there. */
const char *platform_left_out(const struct platform *platform);
