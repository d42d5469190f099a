/* A DesignWare UART. Its transmit FIFO takes two looks at the line status to empty. */
#include "tests/drivers/h3/fake.h"

#define FIFO_BYTES 64U
#define LOOPS_BACK(uart) ((uart)->modem & 0x10)

static void require_pins(uint32_t number)
{
	static const struct {
		char port;
		uint32_t first, function;
	} pins[] = { { 'A', 4, 2 }, { 'G', 6, 2 }, { 'A', 0, 2 }, { 'A', 13, 3 } };
	fake_require_pins(pins[number].port, pins[number].first, 2, pins[number].function);
}

static void transmit(uint32_t number, uint8_t byte)
{
	struct fake_uart *uart = &fake.uarts[number];
	fake_require(uart->line == 3 && uart->divisor, "a UART is not set to 8N1 at some speed");
	fake_require(++uart->in_fifo <= (uart->has_fifos ? FIFO_BYTES : 1),
		     "a UART's FIFO overflowed");
	uart->has_emptied = false;
	if (LOOPS_BACK(uart)) {
		uart->in[uart->arrived++ % sizeof uart->in] = byte;
		return;
	}
	require_pins(number);
	uart->out[uart->sent++ % sizeof uart->out] = byte;
}

static uint32_t line_status(struct fake_uart *uart)
{
	uint32_t status = (uart->arrived > uart->taken) | (uart->in_fifo ? 0 : 0x60);
	uart->has_emptied |= uart->in_fifo == 1;
	uart->in_fifo = uart->in_fifo > 1;
	return status;
}

/* The most urgent interrupt. That for a refused write cannot be disabled. */
static uint32_t identity(const struct fake_uart *uart)
{
	if (uart->enabled & 1 && uart->arrived > uart->taken)
		return 0x4;
	if (uart->enabled & 1 && uart->timed_out_on_none)
		return 0xc;
	if (uart->enabled & 2 && uart->has_emptied)
		return 0x2;
	return uart->was_busy ? 0x7 : 0x1;
}

bool fake_uart_interrupts(uint32_t number)
{
	return identity(&fake.uarts[number]) != 0x1;
}

void fake_uart_reset(uint32_t number)
{
	struct fake_uart *uart = &fake.uarts[number];
	uart->line = uart->divisor = uart->modem = uart->enabled = 0;
	uart->has_fifos = uart->was_busy = false;
}

static bool takes_settings(struct fake_uart *uart)
{
	bool busy = uart->busy_writes || uart->in_fifo || uart->arrived > uart->taken ||
		    (uart->neighbour_talks && !LOOPS_BACK(uart));
	uart->busy_writes -= uart->busy_writes > 0;
	uart->was_busy |= busy;
	return !busy;
}

static void write_register(uint32_t number, uint32_t offset, uint32_t value)
{
	struct fake_uart *uart = &fake.uarts[number];
	if (offset <= 4 && uart->line & 0x80) {
		if (takes_settings(uart))
			uart->divisor =
				(uart->divisor & 0xff00U >> 2 * offset) | value << 2 * offset;
	} else if (offset == 0) {
		transmit(number, (uint8_t)value);
	} else if (offset == 4) {
		uart->enabled = value;
	} else if (offset == 8) {
		uart->has_fifos = value & 1;
		uart->taken = value & 2 ? uart->arrived : uart->taken;
	} else if (offset == 0xc && takes_settings(uart)) {
		uart->line = value;
	} else if (offset == 0x10) {
		uart->modem = value;
	}
}

static uint32_t read_register(struct fake_uart *uart, uint32_t offset)
{
	uint32_t urgent = identity(uart);
	switch (offset) {
	case 0x00:
		uart->timed_out_on_none = false;
		return uart->arrived > uart->taken ? uart->in[uart->taken++ % sizeof uart->in] : 0;
	case 0x08:
		uart->has_emptied &= urgent != 0x2;
		return urgent | (uart->has_fifos ? 0xc0 : 0);
	case 0x0c:
		return uart->line;
	case 0x14:
		return line_status(uart);
	case 0x7c:
		uart->was_busy = false;
		return 0;
	default:
		return 0;
	}
}

uint32_t fake_uart(uint32_t number, uint32_t offset, const uint32_t *value)
{
	if (!value)
		return read_register(&fake.uarts[number], offset);
	write_register(number, offset, *value);
	return 0;
}
