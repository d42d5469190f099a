/* A fake Raspberry Pi behind drivers/bus.h, as strict as silicon where QEMU is lenient. It starts
 * as the firmware leaves a Pi 3B. Its offsets and bits are its own, and are not taken from the
 * drivers.
 */
#pragma once

#include <stddef.h>

#include "tests/drivers/fake_card.h"

struct fake_sdhci {
	uint32_t registers[0x100 / 4];
	uint64_t last_write, ready_at; /* the latter is when the next sector can move */
	uint32_t sectors_left, words_left;
	uint8_t *next;
	bool writing, command_failed;
};

struct fake_pl011 {
	uint32_t registers[0x50 / 4], raised, divisor; /* the divisor in force, in 64ths */
	size_t in_fifo, sent, arrived, taken;
	uint16_t in[16];
	uint8_t out[1024];
};

extern struct fake_pi {
	const char *complaint; /* the first thing that silicon would not have forgiven */
	bool ignores_cleaning, ignores_pins,
		ignores_pauses; /* as if the driver had left these out */
	uint64_t now;

	uint32_t functions[6], pull, pulls[54];
	uint32_t local[0x80 / 4], mailboxes[4][4], enabled[3];
	bool timer_is_due[4];

	bool firmware_is_dead, card_has_power;
	uint32_t answers[4], answer_count, arm_hertz;

	struct fake_pl011 uart;
	struct fake_sdhci sdhci;
	struct fake_card card;
} pi;

void fake_pi_reset(void);
void fake_pl011_send_one(void); /* a byte's time passes on the line */

/* For the fake's own parts. */

#define FAKE_SDHCI_HERTZ 200000000U

bool fake_require(bool holds, const char *complaint);
bool fake_pins_are(uint32_t first, uint32_t last, uint32_t function);
uint32_t fake_sdhci(uint32_t offset,
		    const uint32_t *value); /* reads, or writes if there is a value */
