/* The Pi's SD host controller, an Arasan SDHCI. It has no DMA of its own, so the core copies each
 * sector through a register. Its registers can only be reached as whole words.
 */
#include <string.h>

#include "drivers/bus.h"
#include "drivers/pi/chip.h"
#include "drivers/pi/firmware.h"
#include "drivers/pi/pins.h"
#include "drivers/sd/host.h"
#include "kernel/abi/map.h"

enum {
	BLOCKS = PI_SDHCI + 0x04, /* their count and size */
	ARGUMENT = PI_SDHCI + 0x08,
	COMMAND = PI_SDHCI + 0x0c, /* the transfer's mode is the lower half */
	RESPONSE = PI_SDHCI + 0x10,
	DATA = PI_SDHCI + 0x20,
	STATE = PI_SDHCI + 0x24,
	HOST_CONTROL = PI_SDHCI + 0x28,
	CLOCK_CONTROL = PI_SDHCI + 0x2c,
	EVENTS = PI_SDHCI + 0x30,
	EVENTS_WANTED = PI_SDHCI + 0x34,
	INTERRUPTS_WANTED = PI_SDHCI + 0x38,
};

/* In COMMAND */
#define COUNTED_BLOCKS_THEN_STOP 0x26U
#define FROM_CARD 0x10U
#define LONG_RESPONSE 0x10000U
#define SHORT_RESPONSE 0x20000U
#define CHECK_CRC 0x80000U
#define CHECK_INDEX 0x100000U
#define WITH_DATA 0x200000U

/* In STATE */
#define COMMAND_LINE_IN_USE 0x1U
#define DATA_LINES_IN_USE 0x2U
#define DATA_0_HIGH 0x100000U

/* In HOST_CONTROL */
#define FOUR_LINES 0x2U
#define POWER_3_3_VOLTS 0xf00U

/* In CLOCK_CONTROL */
#define CLOCK_ON 0x1U
#define CLOCK_STABLE 0x2U
#define CARD_CLOCK_ON 0x4U
#define LONGEST_TIMEOUT 0xe0000U
#define RESET_ALL 0x1000000U
#define RESET_COMMAND_LINE 0x2000000U

/* In EVENTS */
#define COMMAND_DONE 0x1U
#define TRANSFER_DONE 0x2U
#define ROOM_FOR_SECTOR 0x10U
#define SECTOR_HAS_COME 0x20U
#define TIMEOUTS 0x110000U
#define ERRORS 0x17f0000U

#define PAGE_SECTORS (PAGE_BYTES / SECTOR_BYTES)
#define SLOW_HERTZ 400000U
#define FAST_HERTZ 25000000U
#define PATIENCE (2000 * MILLISECONDS)
#define SECTOR_PATIENCE (100 * MICROSECONDS) /* a sector takes 42 on the bus */

static uint64_t write_gap; /* nanoseconds */
static bool response_is_long;

static struct move {
	char *next;
	uint32_t sectors_left;
	bool write;
	uint64_t deadline;
} move;

/* This controller can lose a write that comes within two of the card's clock cycles of another. The
 * data register has no such fault. */
static void write_register(uint32_t address, uint32_t value)
{
	bus_write(address, value);
	bus_pause(write_gap);
}

/* Returns the register's value, once it has any of these bits or the time is up. */
static uint32_t await_any(uint32_t address, uint32_t bits, uint64_t nanoseconds)
{
	for (uint64_t end = port_clock() + nanoseconds;
	     !(bus_read(address) & bits) && port_clock() < end;)
		continue;
	return bus_read(address);
}

/* The card's clock is the controller's, divided by twice a number of ten bits. */
static const char *set_clock(uint32_t hertz)
{
	uint32_t base = firmware_clock_hertz(CLOCK_SDHCI);
	uint32_t half = (base + 2 * hertz - 1) / (2 * hertz);
	if (!half || half > 0x3ff)
		return "the firmware gives its controller no clock";
	uint32_t control = LONGEST_TIMEOUT | (half & 0xff) << 8 | half >> 8 << 6 | CLOCK_ON;
	write_register(CLOCK_CONTROL, 0);
	write_register(CLOCK_CONTROL, control);
	if (!(await_any(CLOCK_CONTROL, CLOCK_STABLE, PATIENCE) & CLOCK_STABLE))
		return "its clock cannot be set";
	write_register(CLOCK_CONTROL, control | CARD_CLOCK_ON);
	write_gap = UINT64_C(4000000000) * half / base + MICROSECONDS;
	return NULL;
}

/* The card's clock runs from here on, which gives it the cycles that WAKE_CARD asks for. */
const char *sd_host_start(void)
{
	firmware_power_card();
	pins_connect_card();
	write_gap = 7 * MICROSECONDS;
	write_register(CLOCK_CONTROL, RESET_ALL);
	if (!bus_await_clear(CLOCK_CONTROL, RESET_ALL, PATIENCE))
		return "its controller does not come out of reset";
	write_register(HOST_CONTROL, POWER_3_3_VOLTS);
	write_register(INTERRUPTS_WANTED, 0);
	write_register(EVENTS_WANTED,
		       COMMAND_DONE | TRANSFER_DONE | ROOM_FOR_SECTOR | SECTOR_HAS_COME | ERRORS);
	return set_clock(SLOW_HERTZ);
}

const char *sd_host_go_fast(void)
{
	write_register(HOST_CONTROL, POWER_3_3_VOLTS | FOUR_LINES);
	return set_clock(FAST_HERTZ);
}

static void issue(uint32_t command, uint32_t argument, uint32_t mode)
{
	response_is_long = command & RESPONSE_IS_LONG;
	if (command & HAS_RESPONSE)
		mode |= response_is_long ? LONG_RESPONSE : SHORT_RESPONSE;
	if (command & RESPONSE_HAS_CRC)
		mode |= response_is_long ? CHECK_CRC : CHECK_CRC | CHECK_INDEX;
	bus_await_clear(STATE, COMMAND_LINE_IN_USE, PATIENCE);
	write_register(EVENTS, UINT32_MAX);
	write_register(ARGUMENT, argument);
	write_register(COMMAND, (command & COMMAND_NUMBER) << 24 | mode);
}

static const char *error_among(uint32_t events, bool done)
{
	if (events & ERRORS & ~TIMEOUTS)
		return "data from or to it was damaged";
	return events & ERRORS || !done ? "it does not answer" : NULL;
}

/* After an error the command line stays in use until it is reset. */
const char *sd_host_command(uint32_t command, uint32_t argument)
{
	issue(command, argument, 0);
	uint32_t events = await_any(EVENTS, COMMAND_DONE | ERRORS, 100 * MILLISECONDS);
	const char *error = error_among(events, events & COMMAND_DONE);
	if (error) {
		write_register(CLOCK_CONTROL, bus_read(CLOCK_CONTROL) | RESET_COMMAND_LINE);
		bus_await_clear(CLOCK_CONTROL, RESET_COMMAND_LINE, PATIENCE);
	}
	return error;
}

/* The controller drops a long response's last byte, its CRC, and moves the rest down. */
uint32_t sd_host_response(uint32_t word)
{
	uint32_t value = bus_read(RESPONSE + 4 * word);
	if (!response_is_long)
		return value;
	return value << 8 | (word ? bus_read(RESPONSE + 4 * word - 4) >> 24 : 0);
}

bool sd_host_card_is_busy(void)
{
	return !(bus_read(STATE) & DATA_0_HIGH);
}

void sd_host_move_page(uint32_t command, uint32_t argument, void *page, bool write)
{
	bus_await_clear(STATE, DATA_LINES_IN_USE, PATIENCE);
	write_register(BLOCKS, PAGE_SECTORS << 16 | SECTOR_BYTES);
	issue(command, argument, WITH_DATA | COUNTED_BLOCKS_THEN_STOP | (write ? 0 : FROM_CARD));
	move = (struct move){ page, PAGE_SECTORS, write, port_clock() + PATIENCE };
}

static void move_sector(void)
{
	for (char *end = move.next + SECTOR_BYTES; move.next < end; move.next += sizeof(uint32_t)) {
		uint32_t word;
		if (move.write) {
			memcpy(&word, move.next, sizeof word);
			bus_write(DATA, word);
		} else {
			word = bus_read(DATA);
			memcpy(move.next, &word, sizeof word);
		}
	}
	move.sectors_left--;
}

/* It stays for as long as sectors follow each other closely, and leaves when the card pauses. */
bool sd_host_page_moved(const char **error)
{
	const uint32_t ready = move.write ? ROOM_FOR_SECTOR : SECTOR_HAS_COME;
	bool late = port_clock() > move.deadline;
	uint32_t events = bus_read(EVENTS);
	while (move.sectors_left && events & ready && !(events & ERRORS)) {
		write_register(EVENTS, ready); /* first, as the next sector may set it at once */
		move_sector();
		events = await_any(EVENTS, ready | TRANSFER_DONE | ERRORS, SECTOR_PATIENCE);
	}
	bool done = !move.sectors_left && events & TRANSFER_DONE;
	if (!done && !late && !(events & ERRORS))
		return false;
	*error = error_among(events, done);
	return true;
}
