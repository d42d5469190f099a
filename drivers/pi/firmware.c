/* The property mailbox. A request is a list of tags in RAM, which the firmware answers in place.
 * Only its address passes through the mailbox.
 */
#include "drivers/pi/firmware.h"

#include "drivers/bus.h"
#include "drivers/pi/chip.h"

enum {
	READ = PI_MAILBOX + 0x00,
	READ_STATUS = PI_MAILBOX + 0x18,
	WRITE = PI_MAILBOX + 0x20,
	WRITE_STATUS = PI_MAILBOX + 0x38,
};

enum tag {
	GET_ARM_MEMORY = 0x00010005,
	SET_POWER = 0x00028001,
	GET_CLOCK = 0x00030002,
	GET_CLOCK_MAX = 0x00030004,
	GET_TEMPERATURE = 0x00030006,
	SET_CLOCK = 0x00038002,
};

#define EMPTY 0x40000000U
#define FULL 0x80000000U
#define PROPERTY_CHANNEL 8U
#define UNCACHED_ALIAS 0xc0000000U /* where the GPU sees RAM past its own cache */
#define ANSWERED 0x80000000U
#define POWER_CARD 0U
#define ON_AND_WAIT 3U
#define PATIENCE (1000 * MILLISECONDS)

/* A request with one tag. It fills a cache line, which it must share with nothing. */
static struct request {
	_Alignas(CACHE_LINE) uint32_t size;
	uint32_t status;
	uint32_t tag, value_bytes, tag_status, values[3];
	uint32_t end;
} request;

static bool exchange(uint32_t word)
{
	if (!bus_await_clear(WRITE_STATUS, FULL, PATIENCE))
		return false;
	bus_write(WRITE, word);
	/* An answer on another channel is left over from the boot, and is skipped. */
	while (bus_await_clear(READ_STATUS, EMPTY, PATIENCE))
		if (bus_read(READ) == word)
			return true;
	return false;
}

/* Each of these tags answers with two values, of which the second is wanted. */
static uint32_t ask(enum tag tag, uint32_t first, uint32_t second)
{
	request = (struct request){ .size = offsetof(struct request, end) + sizeof request.end,
				    .tag = tag,
				    .value_bytes = sizeof request.values,
				    .values = { first, second } };
	dma_clean(&request, sizeof request);
	bool came = exchange(dma_address(&request) | UNCACHED_ALIAS | PROPERTY_CHANNEL);
	dma_invalidate(&request, sizeof request);
	return came && request.status == ANSWERED && request.tag_status & ANSWERED
		       ? request.values[1]
		       : 0;
}

uint32_t firmware_ram_bytes(void)
{
	return ask(GET_ARM_MEMORY, 0, 0);
}

uint32_t firmware_clock_hertz(enum pi_clock clock)
{
	return ask(GET_CLOCK, clock, 0);
}

int32_t firmware_temperature(void)
{
	return (int32_t)ask(GET_TEMPERATURE, 0, 0);
}

void firmware_speed_up(void)
{
	uint32_t hertz = ask(GET_CLOCK_MAX, CLOCK_ARM, 0);
	if (hertz)
		ask(SET_CLOCK, CLOCK_ARM, hertz);
}

void firmware_power_card(void)
{
	ask(SET_POWER, POWER_CARD, ON_AND_WAIT);
}
