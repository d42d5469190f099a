/* A fake H3 behind drivers/bus.h, as strict as silicon where QEMU is lenient. It starts as a chip
 * does after reset. Its addresses and bits are its own, and are not taken from the drivers.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tests/drivers/fake_card.h"

struct fake_uart {
	uint32_t line, divisor, modem, enabled;
	bool has_fifos, was_busy, has_emptied;
	bool neighbour_talks;   /* which keeps it busy */
	uint32_t busy_writes;   /* so many more are refused, even when it loops back */
	bool timed_out_on_none; /* a receive timeout with nothing to read */
	size_t in_fifo, arrived, taken, sent;
	uint8_t in[1024], out[8192];
};

struct fake_emac {
	uint32_t registers[0x100 / 4], phy[32], next_in, next_out;
	uint32_t partner; /* what the switch advertises; 0 with no cable */
	size_t sent, size;
	uint8_t frame[2048]; /* the last one sent */
};

struct fake_mmc {
	uint32_t registers[0x100 / 4], hertz, busy_looks;
};

extern struct fake {
	const char *complaint; /* the first thing that silicon would not have forgiven */
	bool ignores_gates, ignores_cleaning,
		ignores_pins; /* as if the driver had left these out */
	uint64_t now;
	uint32_t clocks[0x400 / 4], pins[0x400 / 4], syscon, watchdog_mode;
	uint32_t thermal[0x100 / 4], fuse_control, fuses[0x100 / 4];
	int32_t millidegrees;
	struct fake_uart uarts[4];
	struct fake_emac emac;
	struct fake_mmc mmc;
	struct fake_card card;
} fake;

void fake_reset(void);
bool fake_ethernet_arrives(const uint8_t *frame, size_t size); /* whether it was let in */
bool fake_uart_interrupts(uint32_t number);

/* For the fake's own parts. */

bool fake_require(bool holds, const char *complaint);
bool fake_is_on(uint32_t gate, uint32_t gate_bit, uint32_t reset, uint32_t reset_bit);
void fake_require_pins(char port, uint32_t first, uint32_t count, uint32_t function);
void fake_uart_reset(uint32_t number);
void fake_dma_read(void *bytes, uint32_t address, size_t size);
void fake_dma_write(uint32_t address, const void *bytes, size_t size);

/* Each reads a register, or writes it if there is a value. */
uint32_t fake_uart(uint32_t number, uint32_t offset, const uint32_t *value);
uint32_t fake_emac(uint32_t offset, const uint32_t *value);
uint32_t fake_mmc(uint32_t offset, const uint32_t *value);
