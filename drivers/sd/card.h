/* An SD card, read and written a page at a time. Each text is NULL, or what is wrong. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct sd_card {
	uint64_t sectors;
	bool by_block;    /* cards above 2 GiB count sectors, and the others bytes */
	uint32_t address; /* by which commands name the card, in the upper half */
};

const char *sd_start(struct sd_card *card);

/* One page at a time: call sd_finished until it returns true, and sets the error. */
void sd_begin(const struct sd_card *card, uint32_t sector, void *page, bool write);
bool sd_finished(const struct sd_card *card, const char **error);

/* Reads a page, and waits for it. */
const char *sd_read_page(const struct sd_card *card, uint32_t sector, void *page);
