/* The clock control unit and the pin controller. */
#include "drivers/h3/chip.h"

#include "drivers/bus.h"

#define PINS_GATE 0x68U
#define PINS_GATE_BIT 0x20U
#define RESET_TIME (100 * MICROSECONDS)

#define PORT(letter) (H3_PINS + 0x24U * ((letter) - 'A'))
#define FUNCTION 0x00U /* four bits for each pin */
#define DRIVE 0x14U    /* two bits */
#define PULL 0x1cU     /* two bits */
#define DRIVE_STRONG 2U
#define PULL_UP 1U

static const struct unit {
	uint32_t gate, gate_bit, reset, reset_bit;
	uint32_t port, first_pin, pins, function;
} units[] = {
	[UNIT_UART0] = { 0x6c, 16, 0x2d8, 16, PORT('A'), 4, 2, 2 },
	[UNIT_UART1] = { 0x6c, 17, 0x2d8, 17, PORT('G'), 6, 2, 2 },
	[UNIT_UART2] = { 0x6c, 18, 0x2d8, 18, PORT('A'), 0, 2, 2 },
	[UNIT_UART3] = { 0x6c, 19, 0x2d8, 19, PORT('A'), 13, 2, 3 },
	[UNIT_MMC] = { 0x60, 8, 0x2c0, 8, PORT('F'), 0, 6, 2 },
	[UNIT_EMAC] = { 0x60, 17, 0x2c0, 17, 0, 0, 0, 0 },
	[UNIT_PHY] = { 0x70, 0, 0x2c8, 2, 0, 0, 0, 0 },
	[UNIT_THERMAL] = { 0x68, 8, 0x2d0, 8, 0, 0, 0, 0 },
};

static void set_field(uint32_t fields, uint32_t width, uint32_t pin, uint32_t value)
{
	uint32_t shift = pin * width % 32;
	bus_change(fields + pin * width / 32 * 4, ((1U << width) - 1) << shift, value << shift);
}

/* The pull-up keeps a line idle while the board at its other end is off. */
static void connect_pins(enum h3_unit which)
{
	const struct unit *unit = &units[which];
	bus_change(H3_CLOCKS + PINS_GATE, 0, PINS_GATE_BIT);
	for (uint32_t pin = unit->first_pin; pin < unit->first_pin + unit->pins; pin++) {
		set_field(unit->port + PULL, 2, pin, PULL_UP);
		if (which == UNIT_MMC)
			set_field(unit->port + DRIVE, 2, pin, DRIVE_STRONG);
		set_field(unit->port + FUNCTION, 4, pin, unit->function);
	}
}

void h3_power(enum h3_unit which)
{
	const struct unit *unit = &units[which];
	bus_change(H3_CLOCKS + unit->reset, 1U << unit->reset_bit, 0);
	bus_change(H3_CLOCKS + unit->gate, 0, 1U << unit->gate_bit);
	bus_pause(RESET_TIME);
	bus_change(H3_CLOCKS + unit->reset, 0, 1U << unit->reset_bit);
	bus_pause(RESET_TIME);
	connect_pins(which);
}
