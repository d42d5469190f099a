/* Makes the images of a cube's cards. Failing to is the end of the command. */
#pragma once

#include "boot/standalone/card.h"
#include "sim/run/options.h"

/* What the cards have in common. */
struct kit {
	const struct boot_payload *payload;
	struct buffer u_boot;
	char build[CARD_BUILD_BYTES];
	int volume; /* the FAT partition, as a file with no name */
	uint32_t volume_bytes, node;
	uint64_t card_bytes; /* a power of two, as QEMU wants */
};

void kit_make(struct kit *kit, const struct options *options, const struct boot_payload *payload);
void kit_free(struct kit *kit);

/* Each card takes both, in this order. The file must be empty, and it ends up sparse.
 * Returns false with errno set. */
void kit_number(struct kit *kit, uint32_t node);
bool kit_write(const struct kit *kit, int file);
