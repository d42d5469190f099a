/* Routes interrupts to the cores. A core's mailbox is a word whose bits any core can set, and which
 * interrupts its owner while any is set. Mailbox 0 is the doorbell, and the firmware watches 3.
 */
#include "drivers/pi/interrupts.h"

#include "drivers/bus.h"
#include "drivers/pi/chip.h"

enum {
	TIMER_SOURCE = PI_LOCAL + 0x00,
	TIMER_PRESCALER = PI_LOCAL + 0x08,
	DEVICE_ROUTING = PI_LOCAL + 0x0c,
	/* A word for each core. */
	TIMER_ENABLE = PI_LOCAL + 0x40,
	MAILBOX_ENABLE = PI_LOCAL + 0x50,
	PENDING = PI_LOCAL + 0x60,
	/* Four words for each core. */
	MAILBOX_SET = PI_LOCAL + 0x80,
	MAILBOX_CLEAR = PI_LOCAL + 0xc0,

	FAST_INTERRUPT = PI_INTERRUPTS + 0x0c,
	DEVICE_ENABLE = PI_INTERRUPTS + 0x10,  /* two words */
	DEVICE_DISABLE = PI_INTERRUPTS + 0x1c, /* two words, and one for the cores' own devices */
};

#define CRYSTAL 0U
#define UNDIVIDED 0x80000000U
#define VIRTUAL_TIMER 0x8U
#define MAILBOX_0 0x1U
#define START_MAILBOX 3U

void interrupts_start(void)
{
	bus_write(TIMER_SOURCE, CRYSTAL);
	bus_write(TIMER_PRESCALER, UNDIVIDED);
	bus_write(FAST_INTERRUPT, 0);
	for (uint32_t word = 0; word < 3; word++)
		bus_write(DEVICE_DISABLE + 4 * word, UINT32_MAX);
	bus_write(DEVICE_ROUTING, 0);
}

void interrupts_join(uint32_t core)
{
	bus_write(TIMER_ENABLE + 4 * core, VIRTUAL_TIMER);
	bus_write(MAILBOX_ENABLE + 4 * core, MAILBOX_0);
}

void interrupts_enable(uint32_t device_interrupt)
{
	bus_write(DEVICE_ENABLE + device_interrupt / 32 * 4, 1U << device_interrupt % 32);
}

/* The doorbell is lowered before the caller looks at its rings, so a later ring is not lost. */
uint32_t interrupts_take(uint32_t core)
{
	uint32_t pending = bus_read(PENDING + 4 * core);
	if (pending & PENDING_DOORBELL)
		bus_write(MAILBOX_CLEAR + 16 * core, UINT32_MAX);
	return pending & (PENDING_TIMER | PENDING_DOORBELL | PENDING_DEVICE);
}

void interrupts_ring_doorbell(uint32_t core)
{
	bus_write(MAILBOX_SET + 16 * core, 1);
}

void interrupts_release_core(uint32_t core, uint32_t entry)
{
	bus_write(MAILBOX_SET + 16 * core + 4 * START_MAILBOX, entry);
}
