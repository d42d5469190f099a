/* The H3's wires to other boards: Ethernet, or a UART for each dimension of a cube of boards. All
 * three UARTs listen even in a smaller cube, so that a cable in the wrong place can be named.
 */
#include "boot/cores/chip.h"
#include "boot/cores/console.h"
#include "boot/cores/self_test.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "drivers/h3/chip.h"
#include "drivers/h3/emac.h"
#include "drivers/h3/uart.h"
#include "net/reliable/slip.h"

static struct uart uarts[DISCOVERY_UARTS]; /* uarts[d] is the chip's UART d + 1 */
static struct slip slips[DISCOVERY_UARTS];

/* These two may be called again: the self-test starts every port, and then the links. */
static const char *start_uart(uint32_t dimension, uint32_t baud)
{
	struct uart *uart = &uarts[dimension];
	gic_attach(H3_UART_INTERRUPT(dimension + 1), uart_serve, uart);
	return uart->base ? NULL : uart_start(uart, dimension + 1, baud);
}

static const char *start_ethernet(const struct card_options *options)
{
	static bool started;
	const char *error = started ? NULL : emac_start(options->node, options->cores);
	gic_attach(H3_EMAC_INTERRUPT, emac_acknowledge, NULL);
	started = true;
	return error;
}

void chip_start_wires(struct discovery *discovery, const struct card_options *options)
{
	if (discovery->switched) {
		const char *error = start_ethernet(options);
		if (error)
			fatal("Ethernet does not work: %s", error);
		discovery->wires[0] = &emac_wire;
		return;
	}
	if (uart_true_baud(options->baud) != options->baud)
		console_say("baud is %lu, the nearest to %lu that the UARTs can do",
			    (unsigned long)uart_true_baud(options->baud),
			    (unsigned long)options->baud);
	for (uint32_t d = 0; d < DISCOVERY_UARTS; d++) {
		const char *error = start_uart(d, options->baud);
		if (error)
			fatal("UART%lu does not work: %s", (unsigned long)d + 1, error);
		discovery->wires[d] = slip_over(&slips[d], &uarts[d].wire);
	}
}

bool chip_ethernet_is_up(void)
{
	return emac_follow_link().megabits;
}

uint32_t chip_overruns(uint32_t port)
{
	return uarts[port].overruns;
}

static void test_ethernet(const struct card_options *options)
{
	self_test_begin("Ethernet");
	const char *error = start_ethernet(options);
	struct phy_link link = { 0 };
	uint64_t end = port_clock() + 5000 * MILLISECONDS;
	while (!error && !(link = emac_follow_link()).megabits && port_clock() < end)
		port_sleep(end);
	if (link.megabits)
		self_test_verdict(NULL, "%lu Mbit/s, %s duplex", (unsigned long)link.megabits,
				  link.full_duplex ? "full" : "half");
	else
		self_test_verdict(error, "but nothing is plugged in");
}

void chip_test_ports(const struct card_options *options)
{
	for (unsigned d = 0; d < DISCOVERY_UARTS; d++) {
		self_test_begin("UART%u", d + 1);
		const char *error = start_uart(d, options->baud);
		self_test_verdict(error ? error : uart_test(&uarts[d]),
				  "it hears itself at %lu baud",
				  (unsigned long)uart_true_baud(options->baud));
		uarts[d].overruns = 0;
	}
	test_ethernet(options);
}
