/* Moves bytes between a UART's FIFOs and its rings. While a model runs, interrupts empty the
 * 64-byte receive FIFO. The kernel masks them, and empties it whenever it looks at its links. If it
 * is away too long, bytes are lost and the link resends.
 */
#include "drivers/h3/uart.h"

#include "drivers/bus.h"
#include "drivers/h3/chip.h"

enum {
	DATA = 0x00,
	DIVISOR_LOW = 0x00,
	INTERRUPTS = 0x04,
	DIVISOR_HIGH = 0x04,
	IDENTITY = 0x08,
	FIFO_CONTROL = 0x08,
	LINE_CONTROL = 0x0c,
	MODEM_CONTROL = 0x10,
	LINE_STATUS = 0x14,
	UART_STATUS = 0x7c,
};

#define ON_RECEIVED 0x01U
#define ON_SENT 0x02U
#define IDENTITY_MASK 0x0fU
#define IDENTITY_BUSY 0x07U
#define IDENTITY_TIMEOUT 0x0cU
#define FIFO_AFRESH 0x87U /* on, both emptied, and an interrupt when half full */
#define EIGHT_BITS 0x03U
#define DIVISOR_ACCESS 0x80U
#define LOOP_BACK 0x10U
#define HAS_DATA 0x01U
#define OVERRUN 0x02U
#define FIFO_SENT 0x20U
#define ALL_SENT 0x40U

#define BYTE_BITS 10U    /* with the start and stop bits */
#define SEND_AT_ONCE 16U /* what the smallest FIFO of this kind takes */
#define TRIES 1000U
#define PATIENCE (200 * MILLISECONDS)

static uint32_t line_status(struct uart *uart)
{
	uint32_t status = bus_read(uart->base + LINE_STATUS);
	uart->overruns += (status & OVERRUN) != 0;
	return status;
}

static uint32_t take_bytes(struct uart *uart)
{
	uint32_t status;
	while ((status = line_status(uart)) & HAS_DATA) {
		uint8_t byte = (uint8_t)bus_read(uart->base + DATA);
		uart->overruns += !ring_write(&uart->in, &byte, 1);
	}
	return status;
}

static void give_bytes(struct uart *uart)
{
	uint8_t bytes[SEND_AT_ONCE];
	size_t count = ring_read(&uart->out, bytes, sizeof bytes);
	for (size_t i = 0; i < count; i++)
		bus_write(uart->base + DATA, bytes[i]);
}

/* Two interrupts are DesignWare's own, and would never end if they were treated as a 16550's. */
static void acknowledge(struct uart *uart)
{
	uint32_t identity = bus_read(uart->base + IDENTITY) & IDENTITY_MASK;
	if (identity == IDENTITY_BUSY)
		bus_read(uart->base + UART_STATUS);
	else if (identity == IDENTITY_TIMEOUT && !(line_status(uart) & HAS_DATA))
		bus_read(uart->base + DATA);
}

void uart_serve(void *device)
{
	struct uart *uart = device;
	acknowledge(uart);
	while (take_bytes(uart) & FIFO_SENT && ring_held(&uart->out))
		give_bytes(uart);
	uint32_t wanted = ON_RECEIVED | (ring_held(&uart->out) ? ON_SENT : 0);
	if (wanted != uart->wanted)
		bus_write(uart->base + INTERRUPTS, uart->wanted = wanted);
}

/* Little waits here, so that the backlog stays in the router, in order of priority. */
static bool has_room(struct wire *wire)
{
	return ring_held(&((struct uart *)wire)->out) < FRAME_MAX;
}

static bool send(struct wire *wire, const void *bytes, size_t size)
{
	struct uart *uart = (struct uart *)wire;
	bool taken = has_room(wire) && ring_write(&uart->out, bytes, size);
	uart_serve(uart);
	return taken;
}

static size_t receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct uart *uart = (struct uart *)wire;
	uart_serve(uart);
	return ring_read(&uart->in, bytes, BURST_MAX);
}

/* A UART that is receiving ignores writes to its line control and divisor, and a neighbour may be
 * talking already. Looping back cuts the neighbour off. */
static bool set_line(struct uart *uart, uint32_t value)
{
	for (uint32_t tries = 0; tries < TRIES; tries++) {
		bus_write(uart->base + LINE_CONTROL, value);
		if (bus_read(uart->base + LINE_CONTROL) == value)
			return true;
		bus_write(uart->base + FIFO_CONTROL, FIFO_AFRESH);
		bus_read(uart->base + DATA);
		bus_pause(10 * MICROSECONDS);
	}
	return false;
}

static uint32_t divisor_for(uint32_t baud)
{
	return (UART_BAUD_MAX + baud / 2) / baud;
}

uint32_t uart_true_baud(uint32_t baud)
{
	return UART_BAUD_MAX / divisor_for(baud);
}

static bool set_speed(struct uart *uart, uint32_t baud)
{
	uint32_t divisor = divisor_for(baud);
	if (!set_line(uart, DIVISOR_ACCESS | EIGHT_BITS))
		return false;
	bus_write(uart->base + DIVISOR_LOW, divisor & 0xff);
	bus_write(uart->base + DIVISOR_HIGH, divisor >> 8);
	return set_line(uart, EIGHT_BITS);
}

static void await_status(struct uart *uart, uint32_t bit)
{
	for (uint64_t end = port_clock() + PATIENCE;
	     !(line_status(uart) & bit) && port_clock() < end;)
		continue;
}

const char *uart_start(struct uart *zeroed, uint32_t number, uint32_t baud)
{
	struct uart *uart = zeroed;
	uart->wire = (struct wire){ .send = send,
				    .receive = receive,
				    .has_room = has_room,
				    .is_stream = true,
				    .byte_time = (uint32_t)(BYTE_BITS * 1000 * MILLISECONDS /
							    uart_true_baud(baud)) };
	uart->base = H3_UART(number);
	if (number == 0)
		await_status(uart, ALL_SENT); /* U-Boot's last words */
	h3_power(UNIT_UART0 + number);
	bus_write(uart->base + MODEM_CONTROL, LOOP_BACK);
	bool set = set_speed(uart, baud);
	bus_write(uart->base + FIFO_CONTROL, FIFO_AFRESH);
	bus_write(uart->base + MODEM_CONTROL, 0);
	uart_serve(uart);
	return set ? NULL : "it does not take its settings";
}

const char *uart_test(struct uart *uart)
{
	uint32_t value = 0;
	await_status(uart, ALL_SENT);
	bus_write(uart->base + MODEM_CONTROL, LOOP_BACK);
	for (uint32_t tries = 0; tries < TRIES && value <= UINT8_MAX;) {
		bus_write(uart->base + FIFO_CONTROL, FIFO_AFRESH);
		bus_write(uart->base + DATA, value);
		await_status(uart, HAS_DATA);
		/* A neighbour's byte may have been on its way in. */
		if (line_status(uart) & HAS_DATA && bus_read(uart->base + DATA) == value)
			value++;
		else
			tries += line_status(uart) & ALL_SENT ? TRIES / 20 : TRIES;
	}
	bus_write(uart->base + MODEM_CONTROL, 0);
	return value > UINT8_MAX ? NULL : "it does not receive what it sends to itself";
}
