/* Drives the PL011 by polling its flags. The baud rate stays as the machine set it. */
#include "drivers/pl011.h"

/* Registers, as indices of words. */
enum {
	DATA = 0,
	FLAGS = 0x18 / 4,
	LINE_CONTROL = 0x2c / 4,
	CONTROL = 0x30 / 4,
	INTERRUPT_ENABLE = 0x38 / 4,
	INTERRUPT_CLEAR = 0x44 / 4,
};

#define RECEIVE_EMPTY 0x10U
#define TRANSMIT_FULL 0x20U
#define EIGHT_BITS_WITH_FIFO 0x70U
#define ENABLE_BOTH_WAYS 0x301U
#define RECEIVED 0x50U /* some bytes, or fewer and then a pause */

void pl011_start(volatile uint32_t *uart)
{
	uart[CONTROL] = 0;
	uart[LINE_CONTROL] = EIGHT_BITS_WITH_FIFO;
	uart[INTERRUPT_ENABLE] = RECEIVED;
	uart[CONTROL] = ENABLE_BOTH_WAYS;
}

void pl011_put(volatile uint32_t *uart, uint8_t byte)
{
	while (uart[FLAGS] & TRANSMIT_FULL)
		continue;
	uart[DATA] = byte;
}

void pl011_discard(void *device)
{
	volatile uint32_t *uart = device;
	uart[INTERRUPT_CLEAR] = RECEIVED;
	while (!(uart[FLAGS] & RECEIVE_EMPTY))
		(void)uart[DATA];
}
