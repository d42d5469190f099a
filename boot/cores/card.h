/* What core 0 learns from the files on the card. */
#pragma once

#include "boot/standalone/card_options.h"

struct card {
	struct card_options options;
	const char *build;
	struct boot_payload *payload; /* the one to run: the user's model, or the self-test's */
};

/* If anything is wrong with the files, it says so and halts. */
void card_read(struct card *card);
void card_unmap(
	void); /* gives back the RAM at CARD_PAYLOAD, once the boot payload has been copied */
