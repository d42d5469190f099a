/* The bus, the pins, the interrupt controllers, the PL011, and firmware that sees only RAM. */
#include "tests/drivers/pi/fake.h"

#include <stdlib.h>
#include <string.h>

#include "drivers/bus.h"

#define REQUEST_ADDRESS 0x00230040U

struct fake_pi pi;

/* The only bytes that the driver shares with a device are its request to the firmware. */
static uint32_t request_in_ram[CACHE_LINE / 4];

static void set_function(uint32_t pin, uint32_t function)
{
	pi.functions[pin / 10] |= function << pin % 10 * 3;
}

void fake_pi_reset(void)
{
	memset(&pi, 0, sizeof pi);
	memset(request_in_ram, 0, sizeof request_in_ram);
	set_function(14, 2); /* the small UART */
	set_function(15, 2);
	for (uint32_t pin = 32; pin <= 39; pin++)
		set_function(pin, 7); /* the radio */
	for (uint32_t pin = 48; pin <= 53; pin++)
		set_function(pin, 4); /* the other SD controller */
	pi.uart.registers[0x30 / 4] = 0x301;
	pi.enabled[0] = 1U << 9;
	pi.arm_hertz = 600000000;
	pi.answers[pi.answer_count++] = 1; /* left over, from another channel */
}

bool fake_require(bool holds, const char *complaint)
{
	if (!holds && !pi.complaint)
		pi.complaint = complaint;
	return holds;
}

bool fake_pins_are(uint32_t first, uint32_t last, uint32_t function)
{
	for (uint32_t pin = first; pin <= last; pin++)
		if ((pi.functions[pin / 10] >> pin % 10 * 3 & 7) != function)
			return false;
	return true;
}

uint64_t port_clock(void)
{
	static uint64_t unseen;
	return pi.ignores_pauses ? unseen += 200 : (pi.now += 200);
}

void *port_reserve(size_t bytes)
{
	static _Alignas(4096) char ram[1 << 20];
	static size_t used;
	used += (bytes + 4095) / 4096 * 4096;
	if (used > sizeof ram)
		abort();
	return ram + sizeof ram - used;
}

uint32_t dma_address(const void *bytes)
{
	fake_require((uintptr_t)bytes % CACHE_LINE == 0, "a request shares a cache line");
	return REQUEST_ADDRESS;
}

void dma_clean(const void *start, size_t bytes)
{
	if (!pi.ignores_cleaning && fake_require(bytes == CACHE_LINE, "a request is not one line"))
		memcpy(request_in_ram, start, bytes);
}

void dma_invalidate(void *start, size_t bytes)
{
	memcpy(start, request_in_ram, bytes);
}

static void answer(uint32_t word)
{
	uint32_t *request = request_in_ram, *values = request + 5;
	fake_require(word == (0xc0000000 | REQUEST_ADDRESS | 8), "a request has the wrong address");
	if (!fake_require(request[0] >= 24 + request[3] && request[0] <= CACHE_LINE &&
				  !request[1] && !values[request[3] / 4],
			  "a request is malformed, or not cleaned"))
		return;
	if (request[2] == 0x00010005)
		values[1] = 0x3e000000;
	else if (request[2] == 0x00030002)
		values[1] = values[0] == 1 ? FAKE_SDHCI_HERTZ : values[0] == 2 ? 48000000 : 0;
	else if (request[2] == 0x00030004 && values[0] == 3)
		values[1] = 1200000000;
	else if (request[2] == 0x00038002 && values[0] == 3 && request[3] >= 12)
		pi.arm_hertz = values[1];
	else if (request[2] == 0x00028001 && !values[0])
		pi.card_has_power = values[1] & 1;
	else if (fake_require(request[2] == 0x00030006, "the firmware has no such tag"))
		values[1] = 61300;
	request[1] = 0x80000000;
	request[4] = 0x80000008;
	pi.answers[pi.answer_count++] = word;
}

static uint32_t mailbox(uint32_t offset, const uint32_t *value)
{
	uint32_t first = pi.answers[0];
	if (value && fake_require(offset == 0x20, "no such register") && !pi.firmware_is_dead)
		answer(*value);
	if (value || offset)
		return offset == 0x18 && !pi.answer_count ? 0x40000000 : 0;
	if (fake_require(pi.answer_count, "an empty mailbox is read"))
		memmove(pi.answers, pi.answers + 1, --pi.answer_count * sizeof *pi.answers);
	return first;
}

static uint32_t pins(uint32_t offset, const uint32_t *value)
{
	static uint64_t pull_set_at;
	if (offset < 0x18 && value && !pi.ignores_pins)
		pi.functions[offset / 4] = *value;
	if (offset < 0x18 || !fake_require(value && offset - 0x94 <= 8, "no such register"))
		return pi.functions[offset / 4 % 6];
	if (offset == 0x94) {
		pi.pull = *value;
		pull_set_at = pi.now;
	} else if (*value && (pi.now - pull_set_at >= 1000 || pi.ignores_pauses)) {
		pi.pulls[(offset - 0x98) * 8 + (uint32_t)__builtin_ctz(*value)] = pi.pull;
	}
	return 0;
}

void fake_pl011_send_one(void)
{
	if (pi.uart.in_fifo && --pi.uart.in_fifo == 8)
		pi.uart.raised |= 0x20; /* only on the way down */
}

static uint32_t pl011(uint32_t offset, const uint32_t *value)
{
	struct fake_pl011 *uart = &pi.uart;
	bool on = uart->registers[0x30 / 4] & 1;
	if (!value && offset == 0x18)
		return (uart->in_fifo == 16 ? 0x20 : 0) | (uart->taken == uart->arrived ? 0x10 : 0);
	if (!value)
		return fake_require(!offset, "no such register") ? uart->in[uart->taken++ % 16] : 0;
	fake_require(!on || offset < 0x24 || offset > 0x2c, "the UART is set up while it is on");
	if (offset == 0x2c)
		uart->divisor = uart->registers[0x24 / 4] * 64 + uart->registers[0x28 / 4];
	if (offset == 0x44)
		uart->raised &= ~*value;
	if (!offset && fake_require(on && uart->in_fifo++ < 16, "a byte is lost"))
		uart->out[uart->sent++] = (uint8_t)*value;
	fake_require(offset || (fake_pins_are(14, 15, 4) && fake_pins_are(32, 33, 0)),
		     "the UART is on the wrong pins");
	return uart->registers[offset / 4] = *value;
}

static uint32_t pending(uint32_t core)
{
	bool uart = pi.uart.raised & pi.uart.registers[0x38 / 4] && pi.enabled[1] >> 25 & 1;
	return (pi.timer_is_due[core] ? pi.local[0x40 / 4 + core] & 8 : 0) |
	       (pi.mailboxes[core][0] && pi.local[0x50 / 4 + core] & 1 ? 0x10 : 0) |
	       (uart && (pi.local[0x0c / 4] & 3) == core ? 0x100 : 0);
}

static uint32_t local(uint32_t offset, const uint32_t *value)
{
	uint32_t *box = &pi.mailboxes[offset / 16 % 4][offset / 4 % 4];
	if (!value)
		return fake_require(offset >> 4 == 6, "no such register") ? pending(offset / 4 % 4)
									  : 0;
	if (offset >= 0xc0)
		return *box &= ~*value;
	return offset >= 0x80 ? (*box |= *value) : (pi.local[offset / 4] = *value);
}

static uint32_t reach(uint32_t address, const uint32_t *value)
{
	uint32_t offset = address - 0x08000000; /* from the start of the devices */
	if (address >> 8 == 0x090000)
		return local(address & 0xff, value);
	if (offset >> 8 == 0x3000)
		return fake_sdhci(offset & 0xff, value);
	if (offset - 0x201000 < 0x50)
		return pl011(offset & 0xff, value);
	if (offset >> 8 == 0x2000)
		return pins(offset & 0xff, value);
	if (offset - 0xb880 < 0x40)
		return mailbox(offset - 0xb880, value);
	if (value && offset - 0xb210 < 12)
		return pi.enabled[(offset - 0xb210) / 4] |= *value;
	if (value && offset - 0xb21c < 12)
		return pi.enabled[(offset - 0xb21c) / 4] &= ~*value;
	fake_require(value ? offset == 0xb20c : offset == 0x3004, "no such register");
	return (uint32_t)(pi.now / 1000);
}

uint32_t bus_read(uint32_t address)
{
	return reach(address, NULL);
}

void bus_write(uint32_t address, uint32_t value)
{
	reach(address, &value);
}
