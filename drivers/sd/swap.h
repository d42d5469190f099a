/* The pager's disk, on the card's swap partition. */
#pragma once

#include "drivers/sd/card.h"
#include "kernel/port.h"

struct sd_swap {
	struct sd_card card;
	uint32_t first, blocks; /* the sector of block 0, and how many blocks there are */
	uint32_t *sums;         /* the checksum of each block, as it was written */

	/* Transfers are taken in order: collected <= finished <= started. */
	struct transfer *queue[TRANSFERS_MAX];
	uint32_t collected, finished, started;
	uint32_t tries; /* attempts at the transfer that is under way, or 0 if none is */
};

/* Returns NULL, or what is wrong with the card. */
const char *sd_swap_open(struct sd_swap *zeroed);

void sd_swap_start(struct sd_swap *swap, struct transfer *transfer);
struct transfer *sd_swap_finished(struct sd_swap *swap);

/* Keeps the card working. Returns when to call again, or the deadline if that is sooner; 0 if a
 * transfer has finished. */
uint64_t sd_swap_tend(struct sd_swap *swap, uint64_t deadline);
