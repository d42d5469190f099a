/* The GPIO controller. On a board with a radio, the firmware gives the PL011 to Bluetooth and the
 * SDHCI controller to Wi-Fi. A device must be on one set of pins only, so those are let go.
 */
#include "drivers/pi/pins.h"

#include "drivers/bus.h"
#include "drivers/pi/chip.h"

enum {
	FUNCTIONS = PI_PINS + 0x00, /* three bits for each pin, and ten pins to a word */
	PULL = PI_PINS + 0x94,
	PULL_CLOCKS = PI_PINS + 0x98, /* a bit for each pin */
};

#define INPUT 0U
#define ALTERNATE_0 4U
#define ALTERNATE_3 7U
#define PULL_NONE 0U
#define PULL_UP 2U

static uint32_t function_of(uint32_t pin)
{
	return bus_read(FUNCTIONS + pin / 10 * 4) >> pin % 10 * 3 & 7;
}

static void set_function(uint32_t pin, uint32_t function)
{
	bus_change(FUNCTIONS + pin / 10 * 4, 7U << pin % 10 * 3, function << pin % 10 * 3);
}

/* A pin takes the value in PULL when its clock is pulsed. */
static void connect(uint32_t pin, uint32_t function, uint32_t pull)
{
	bus_write(PULL, pull);
	bus_pause(2 * MICROSECONDS);
	bus_write(PULL_CLOCKS + pin / 32 * 4, 1U << pin % 32);
	bus_pause(2 * MICROSECONDS);
	bus_write(PULL_CLOCKS + pin / 32 * 4, 0);
	set_function(pin, function);
}

static void let_go(uint32_t first, uint32_t last)
{
	for (uint32_t pin = first; pin <= last; pin++)
		if (function_of(pin) == ALTERNATE_3)
			set_function(pin, INPUT);
}

/* The pull-up keeps the receiver idle while no adapter is plugged in. */
void pins_connect_uart(void)
{
	let_go(30, 33);
	connect(14, ALTERNATE_0, PULL_NONE);
	connect(15, ALTERNATE_0, PULL_UP);
}

/* Pin 48 is the clock. The command and the four data lines follow. */
void pins_connect_card(void)
{
	let_go(34, 39);
	for (uint32_t pin = 48; pin <= 53; pin++)
		connect(pin, ALTERNATE_3, pin == 48 ? PULL_NONE : PULL_UP);
}
