/* The H3's SD host controller. Pages move by DMA through a single descriptor. No interrupt is used,
 * since the controller has none for the end of a card's busy time, and that is most of the wait.
 */
#include "drivers/sd/host.h"

#include "drivers/bus.h"
#include "drivers/h3/chip.h"
#include "kernel/abi/map.h"

enum {
	MODULE_CLOCK = H3_CLOCKS + 0x88,
	CONTROL = H3_MMC + 0x00,
	CARD_CLOCK = H3_MMC + 0x04,
	TIMEOUTS = H3_MMC + 0x08,
	WIDTH = H3_MMC + 0x0c,
	BLOCK_SIZE = H3_MMC + 0x10,
	BYTE_COUNT = H3_MMC + 0x14,
	COMMAND = H3_MMC + 0x18,
	ARGUMENT = H3_MMC + 0x1c,
	RESPONSE = H3_MMC + 0x20,
	EVENTS = H3_MMC + 0x38,
	STATUS = H3_MMC + 0x3c,
	FIFO_LEVELS = H3_MMC + 0x40,
	DMA_CONTROL = H3_MMC + 0x80,
	DMA_DESCRIPTOR = H3_MMC + 0x84,
	DMA_EVENTS = H3_MMC + 0x88,
	DMA_WANTED = H3_MMC + 0x8c,
};

/* The clocks and the delay in sampling that U-Boot uses for these speeds. */
#define CLOCK_400_KHZ 0x8002000eU /* the 24 MHz crystal, by 4 and by 15 */
#define CLOCK_25_MHZ 0x8151000bU  /* the 600 MHz peripheral PLL, by 2 and by 12 */
#define CARD_CLOCK_ON 0x10000U

#define RESET_ALL 0x7U
#define RESET_FIFO_AND_DMA 0x6U
#define USE_DMA 0x20U
#define FOUR_LINES 1U
#define BURSTS_OF_8 0x20070008U
#define CARD_BUSY 0x200U

#define START 0x80000000U
#define UPDATE_CLOCK 0x202000U
#define WITH_DATA 0x3200U /* once any earlier data is through, and with a stop command after */
#define WRITE 0x400U

#define COMMAND_DONE 0x4U
#define DATA_AND_STOP_DONE 0x4008U
#define ERRORS 0xbbc2U
#define TIMED_OUT 0x302U

#define DMA_RESET 0x1U
#define DMA_ON 0x82U
#define DMA_RECEIVED 0x2U
#define DMA_ALL_EVENTS 0x337U
#define ONLY_DESCRIPTOR 0x8000003cU /* the device's; chained; first, last and the ring's end */

#define PATIENCE (2000 * MILLISECONDS)

static struct descriptor {
	uint32_t flags, size, buffer, next;
} * descriptor;

static struct move {
	void *page;
	bool write;
	uint64_t deadline;
} move;

/* The card's side of the controller takes new clock settings only by this command. */
static bool set_card_clock(uint32_t value)
{
	bus_write(CARD_CLOCK, value);
	bus_write(COMMAND, START | UPDATE_CLOCK);
	return bus_await_clear(COMMAND, START, PATIENCE);
}

static const char *set_clock(uint32_t module)
{
	bool stopped = set_card_clock(0);
	bus_write(MODULE_CLOCK, module);
	return stopped && set_card_clock(CARD_CLOCK_ON) ? NULL : "its clock cannot be set";
}

const char *sd_host_start(void)
{
	if (!descriptor)
		descriptor = port_reserve(CACHE_LINE);
	bus_write(MODULE_CLOCK, CLOCK_400_KHZ);
	h3_power(UNIT_MMC);
	bus_write(CONTROL, RESET_ALL);
	if (!bus_await_clear(CONTROL, RESET_ALL, PATIENCE))
		return "its controller does not come out of reset";
	bus_write(TIMEOUTS, UINT32_MAX);
	bus_write(FIFO_LEVELS, BURSTS_OF_8);
	bus_write(WIDTH, 0);
	return set_clock(CLOCK_400_KHZ);
}

const char *sd_host_go_fast(void)
{
	bus_write(WIDTH, FOUR_LINES);
	return set_clock(CLOCK_25_MHZ);
}

static void issue(uint32_t command, uint32_t argument)
{
	bus_write(EVENTS, UINT32_MAX);
	bus_write(ARGUMENT, argument);
	bus_write(COMMAND, START | command);
}

static const char *error_among(uint32_t events, bool done)
{
	if (events & ERRORS & ~TIMED_OUT)
		return "data from or to it was damaged";
	return events & ERRORS || !done ? "it does not answer" : NULL;
}

/* A command that failed is still under way until it is done too. */
const char *sd_host_command(uint32_t command, uint32_t argument)
{
	issue(command, argument);
	uint64_t end = port_clock() + 100 * MILLISECONDS;
	while (!(bus_read(EVENTS) & COMMAND_DONE) && port_clock() < end)
		continue;
	uint32_t events = bus_read(EVENTS);
	return error_among(events, events & COMMAND_DONE);
}

uint32_t sd_host_response(uint32_t word)
{
	return bus_read(RESPONSE + 4 * word);
}

bool sd_host_card_is_busy(void)
{
	return bus_read(STATUS) & CARD_BUSY;
}

static void reset_dma(uint32_t control)
{
	bus_write(CONTROL, control | RESET_FIFO_AND_DMA);
	bus_await_clear(CONTROL, RESET_FIFO_AND_DMA, PATIENCE);
	bus_write(DMA_CONTROL, DMA_RESET);
	bus_write(DMA_EVENTS, DMA_ALL_EVENTS);
}

void sd_host_move_page(uint32_t command, uint32_t argument, void *page, bool write)
{
	*descriptor = (struct descriptor){ ONLY_DESCRIPTOR, PAGE_BYTES, dma_address(page), 0 };
	dma_clean(descriptor, sizeof *descriptor);
	dma_clean(page, PAGE_BYTES);
	reset_dma(USE_DMA);
	bus_write(DMA_DESCRIPTOR, dma_address(descriptor));
	bus_write(DMA_WANTED, write ? 0 : DMA_RECEIVED);
	bus_write(DMA_CONTROL, DMA_ON);
	bus_write(BLOCK_SIZE, SECTOR_BYTES);
	bus_write(BYTE_COUNT, PAGE_BYTES);
	issue(command | WITH_DATA | (write ? WRITE : 0), argument);
	move = (struct move){ page, write, port_clock() + PATIENCE };
}

/* The card may have sent its last byte while that byte is still in the FIFO. */
bool sd_host_page_moved(const char **error)
{
	bool late = port_clock() > move.deadline;
	uint32_t events = bus_read(EVENTS);
	bool done = (events & DATA_AND_STOP_DONE) == DATA_AND_STOP_DONE &&
		    (move.write || bus_read(DMA_EVENTS) & DMA_RECEIVED);
	if (!done && !late && !(events & ERRORS))
		return false;
	*error = error_among(events, done);
	reset_dma(0);
	dma_invalidate(descriptor, sizeof *descriptor);
	if (!move.write)
		dma_invalidate(move.page, PAGE_BYTES);
	return true;
}
