/* The boards that --board names, and what differs between their cards. */
#pragma once

#include "sim/run/options.h"

struct kit;

struct board {
	const char *name;
	const char *kernel; /* the stem of its files in share */
	uint32_t cores;     /* how many are used, unless --cores says */
	uint32_t boards_max;
	uint32_t uarts;         /* on its header, for --link serial */
	const char *u_boots[4]; /* Debian's that will do, best first; none for a Pi */

	/* Adds the kernel to the card, with whatever loads it. */
	void (*add_boot_files)(struct kit *kit, const struct options *options);
};

const struct board *board_named(const char *name); /* quits if there is none */

/* Applies a board's defaults, and quits if the options ask for what boards cannot do. */
void board_check_options(struct options *options);
