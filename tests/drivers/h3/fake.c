/* The bus, the clock gates, the pins, and a write-back cache that never evicts or fetches unasked.
 * The driver's pointers lead into the cache, and devices see only RAM.
 */
#include "tests/drivers/h3/fake.h"

#include <stdlib.h>
#include <string.h>

#include "drivers/bus.h"

#define RAM_START 0x40000000U
#define RAM_BYTES (16U << 20)
#define LINE 64U

struct fake fake;

/* A line is dirty while it differs from what it held when it last met RAM. */
static _Alignas(4096) uint8_t cache[RAM_BYTES];
static uint8_t ram[RAM_BYTES], when_clean[RAM_BYTES];
static size_t reserved;

void fake_reset(void)
{
	memset(&fake, 0, sizeof fake);
	fake.syscon = 0x58000;
	fake.thermal[0x74 / 4] = 0x800;
	memset(fake.pins, 0x77, sizeof fake.pins);
}

bool fake_require(bool holds, const char *complaint)
{
	if (!holds && !fake.complaint)
		fake.complaint = complaint;
	return holds;
}

uint64_t port_clock(void)
{
	return fake.now += 5 * MICROSECONDS;
}

/* The zeroes are only in the cache. */
void *port_reserve(size_t bytes)
{
	size_t start = reserved;
	reserved += (bytes + 4095) / 4096 * 4096;
	if (reserved > RAM_BYTES)
		abort();
	memset(ram + start, 0xa5, reserved - start);
	memset(when_clean + start, 0xa5, reserved - start);
	return cache + start;
}

uint32_t dma_address(const void *bytes)
{
	return RAM_START + (uint32_t)((const uint8_t *)bytes - cache);
}

#define EACH_LINE(at, offset, size)                                                                \
	for (size_t at = (size_t)(offset) / LINE * LINE; (at) < (offset) + (size); (at) += LINE)

static bool is_dirty(size_t offset, size_t size)
{
	bool dirty = false;
	EACH_LINE(at, offset, size)
		dirty |= memcmp(cache + at, when_clean + at, LINE) != 0;
	return dirty;
}

void dma_clean(const void *start, size_t bytes)
{
	EACH_LINE(at, dma_address(start) - RAM_START, bytes)
		if (is_dirty(at, LINE) && !fake.ignores_cleaning)
			memcpy(when_clean + at, memcpy(ram + at, cache + at, LINE), LINE);
}

void dma_invalidate(void *start, size_t bytes)
{
	EACH_LINE(at, dma_address(start) - RAM_START, bytes) {
		fake_require(!is_dirty(at, LINE), "invalidating lost what was not cleaned");
		memcpy(when_clean + at, memcpy(cache + at, ram + at, LINE), LINE);
	}
}

static bool may_use(uint32_t address, size_t size)
{
	return fake_require(address - RAM_START + size <= reserved, "DMA outside RAM") &&
	       fake_require(!is_dirty(address - RAM_START, size), "DMA on a buffer not cleaned");
}

void fake_dma_read(void *bytes, uint32_t address, size_t size)
{
	memset(bytes, 0, size);
	if (may_use(address, size))
		memcpy(bytes, ram + (address - RAM_START), size);
}

void fake_dma_write(uint32_t address, const void *bytes, size_t size)
{
	if (may_use(address, size))
		memcpy(ram + (address - RAM_START), bytes, size);
}

bool fake_is_on(uint32_t gate, uint32_t gate_bit, uint32_t reset, uint32_t reset_bit)
{
	return fake_require(fake.clocks[gate / 4] >> gate_bit & 1, "a device's clock is gated") &&
	       fake_require(fake.clocks[reset / 4] >> reset_bit & 1, "a device is held in reset");
}

void fake_require_pins(char port, uint32_t first, uint32_t count, uint32_t function)
{
	for (uint32_t pin = first; pin < first + count; pin++)
		fake_require((fake.pins[(port - 'A') * 9 + pin / 8] >> pin % 8 * 4 & 7) == function,
			     "a pin has the wrong function");
}

static uint32_t plain(uint32_t *word, const uint32_t *value)
{
	return value ? *word = *value : *word;
}

static uint32_t clock_register(uint32_t offset, const uint32_t *value)
{
	if (value && offset == 0x2c0 && !(*value >> 8 & 1))
		memset(fake.mmc.registers, 0, sizeof fake.mmc.registers);
	for (uint32_t number = 0; value && offset == 0x2d8 && number < 4; number++)
		if (!(*value >> (16 + number) & 1))
			fake_uart_reset(number);
	bool is_gate = offset >= 0x60 && offset <= 0x70;
	return plain(&fake.clocks[offset / 4], is_gate && fake.ignores_gates ? NULL : value);
}

/* It reads true only with its clock, its settings and the calibration from the fuses. */
static uint32_t thermal_register(uint32_t offset, const uint32_t *value)
{
	const uint32_t *at = fake.thermal;
	if (offset != 0x80)
		return plain(&fake.thermal[offset / 4], value);
	if (fake.clocks[0x74 / 4] != 0x80000000 || !(at[0x40 / 4] & 1) || !at[0] ||
	    !(at[0x44 / 4] >> 12))
		return 0;
	uint32_t burnt = fake.fuses[0x34 / 4] ? fake.fuses[0x34 / 4] & 0xfff : 0x800;
	return (uint32_t)(217000 - fake.millidegrees) * 10 / 1211 + at[0x74 / 4] - burnt;
}

static uint32_t fuse_register(uint32_t offset, const uint32_t *value)
{
	if (offset == 0x40)
		return plain(&fake.fuse_control, value) & ~2U;
	fake_require(offset == 0x60 && (fake.fuse_control & 0xff03) == 0xac02,
		     "a fuse is read without its key");
	return fake.fuses[(fake.fuse_control >> 16) % 0x100 / 4];
}

static uint32_t reach(uint32_t address, const uint32_t *value)
{
	uint32_t offset = address & 0x3ff, uart = (address - 0x01c28000) / 0x400;
	switch (address - offset) {
	case 0x01c00000:
		fake_require(offset == 0x30, "no such register");
		return plain(&fake.syscon, value);
	case 0x01c20000:
		return clock_register(offset, value);
	case 0x01c20800:
		fake_require(fake.clocks[0x68 / 4] & 0x20, "a device's clock is gated");
		return plain(&fake.pins[offset / 4], fake.ignores_pins ? NULL : value);
	case 0x01c20c00:
		fake_require(offset == 0xa0 + 0x18, "no such register");
		return plain(&fake.watchdog_mode, value);
	case 0x01c14000:
		return fuse_register(offset, value);
	case 0x01c25000:
		return fake_is_on(0x68, 8, 0x2d0, 8) ? thermal_register(offset, value) : 0;
	case 0x01c0f000:
		return fake_is_on(0x60, 8, 0x2c0, 8) ? fake_mmc(offset, value) : 0;
	case 0x01c30000:
		return fake_is_on(0x60, 17, 0x2c0, 17) ? fake_emac(offset, value) : 0;
	default:
		return fake_require(uart < 4, "no such register") &&
				       fake_is_on(0x6c, 16 + uart, 0x2d8, 16 + uart)
			       ? fake_uart(uart, offset, value)
			       : 0;
	}
}

uint32_t bus_read(uint32_t address)
{
	return reach(address, NULL);
}

void bus_write(uint32_t address, uint32_t value)
{
	reach(address, &value);
}
