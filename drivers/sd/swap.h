/* The pager's disk, on the card's swap partition. */
#pragma once

#include "drivers/sd/card.h"
#include "kernel/port.h"

#define SD_SWAP_QUEUE (4 * TRANSFERS_MAX) /* transfers at once: enough for four nodes */
#define SD_SWAP_LOOK_EVERY 200000U        /* nanoseconds; a page takes 330,000 on the bus */

struct sd_swap {
	struct sd_card card;
	uint32_t first, blocks; /* the sector of block 0, and how many blocks there are */
	uint32_t *sums;         /* the checksum of each block, as it was written */

	/* Transfers are taken in order: collected <= finished <= started. */
	struct transfer *queue[SD_SWAP_QUEUE];
	uint32_t collected, finished, started;
	uint32_t tries; /* attempts at the transfer that is under way, or 0 if none is */
};

/* Returns NULL, or what is wrong with the card. */
const char *sd_swap_open(struct sd_swap *zeroed);

void sd_swap_start(struct sd_swap *swap, struct transfer *transfer);
/* Keeps the card working, so call it often while any transfer is under way. NULL if none has
 * finished. */
struct transfer *sd_swap_finished(struct sd_swap *swap);
