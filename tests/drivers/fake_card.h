/* A fake SD card, for either chip's fake controller. It insists on the order of its commands. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "drivers/sd/partitions.h"

#define FAKE_CARD_KEPT 8192U /* sectors, from first_kept on; the card also keeps its start */
#define FAKE_SWAP_PAGES 64U

struct fake_card {
	bool modern, by_block, forgets;
	uint32_t sectors, first_kept, damaged_moves;
	uint32_t lowest_written, highest_written;
	uint32_t state, polls, lines; /* lines is 0 for one, and 2 for four */
	bool application, offered_more;
	uint8_t start[4096], kept[FAKE_CARD_KEPT][512];
};

/* Gives it a size, a FAT partition and a swap partition. Returns its partition table. */
struct partition_table *fake_card_format(struct fake_card *card, bool modern, bool by_block);

/* Returns whether the card responds. A long response has its lowest bits in the first word. */
bool fake_card_obey(struct fake_card *card, uint32_t command, uint32_t argument,
		    uint32_t response[4]);
uint32_t fake_card_hertz_max(const struct fake_card *card);

/* The page that a command with this argument reads or writes, or NULL if it is past the end. */
uint8_t *fake_card_page(struct fake_card *card, uint32_t argument, bool write);
