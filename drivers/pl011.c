/* Sets up the PL011, and moves bytes through its FIFOs. */
#include "drivers/pl011.h"

#include "drivers/bus.h"

enum {
	DATA = 0x00,
	FLAGS = 0x18,
	DIVISOR_WHOLE = 0x24,
	DIVISOR_FRACTION = 0x28, /* in 64ths */
	LINE_CONTROL = 0x2c,
	CONTROL = 0x30,
	INTERRUPT_ENABLE = 0x38,
	INTERRUPT_CLEAR = 0x44,
};

#define BUSY 0x08U
#define RECEIVE_EMPTY 0x10U
#define TRANSMIT_FULL 0x20U
#define RECEIVE_ERRORS 0x700U /* in DATA: framing, parity, break */
#define EIGHT_BITS_WITH_FIFO 0x70U
#define ENABLE_BOTH_WAYS 0x301U
#define ON_RECEIVED 0x50U /* some bytes, or fewer and then a pause */
#define ON_SENT 0x20U     /* the transmit FIFO has drained to half */
#define ALL_INTERRUPTS 0x7ffU

/* The settings may change only while it is off, and the divisor takes effect with the line's. */
void pl011_start(uint32_t uart, uint32_t clock_hertz, uint32_t baud)
{
	bus_await_clear(uart + FLAGS, BUSY, 20 * MILLISECONDS); /* the boot loader's last words */
	bus_write(uart + CONTROL, 0);
	bus_write(uart + INTERRUPT_CLEAR, ALL_INTERRUPTS);
	if (clock_hertz) {
		uint32_t divisor = (uint32_t)((UINT64_C(4) * clock_hertz + baud / 2) / baud);
		bus_write(uart + DIVISOR_WHOLE, divisor / 64);
		bus_write(uart + DIVISOR_FRACTION, divisor % 64);
	}
	bus_write(uart + LINE_CONTROL, EIGHT_BITS_WITH_FIFO);
	bus_write(uart + INTERRUPT_ENABLE, ON_RECEIVED);
	bus_write(uart + CONTROL, ENABLE_BOTH_WAYS);
}

void pl011_put(uint32_t uart, uint8_t byte)
{
	while (bus_read(uart + FLAGS) & TRANSMIT_FULL)
		continue;
	bus_write(uart + DATA, byte);
}

void pl011_discard(uint32_t uart)
{
	bus_write(uart + INTERRUPT_CLEAR, ON_RECEIVED);
	while (!(bus_read(uart + FLAGS) & RECEIVE_EMPTY))
		bus_read(uart + DATA);
}

/* ON_SENT comes when the FIFO drains past its mark, not while it is below. So it is asked for only
 * when bytes are left over, and then the FIFO is full. */
void pl011_serve(uint32_t uart, struct ring *in, struct ring *out)
{
	bus_write(uart + INTERRUPT_CLEAR, ON_RECEIVED | ON_SENT);
	while (!(bus_read(uart + FLAGS) & RECEIVE_EMPTY)) {
		uint32_t data = bus_read(uart + DATA);
		if (!(data & RECEIVE_ERRORS))
			ring_write(in, &(uint8_t){ (uint8_t)data }, 1);
	}
	for (uint8_t byte; !(bus_read(uart + FLAGS) & TRANSMIT_FULL) && ring_read(out, &byte, 1);)
		bus_write(uart + DATA, byte);
	bus_write(uart + INTERRUPT_ENABLE, ON_RECEIVED | (ring_held(out) ? ON_SENT : 0));
}
