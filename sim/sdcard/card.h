/* Makes the images of a cube's cards. Failing to is the end of the command. */
#pragma once

#include "boot/standalone/card.h"
#include "sim/run/options.h"
#include "sim/sdcard/volume.h"

/* What the cards have in common. */
struct kit {
	bool for_emulator; /* set by the caller: it needs no self-test, and no Pi's firmware */

	const struct boot_payload *payload;
	uint32_t cores;
	struct buffer kernel;
	struct buffer u_boot; /* empty for a board that has none */
	char build[CARD_BUILD_BYTES];
	struct volume volume;
	uint64_t card_bytes; /* a power of two, as QEMU wants */
	uint32_t node;       /* the first on the card that is being written */
};

void kit_make(struct kit *zeroed, const struct options *options,
	      const struct boot_payload *payload);
void kit_free(struct kit *kit);

/* Each card takes both, in this order. The file must be empty, and it ends up sparse.
 * Returns false with errno set. */
void kit_number(struct kit *kit, uint32_t first_node);
bool kit_write(const struct kit *kit, int file);
