/* Output waits in the UART's ring. When that is full the kernel waits too, and only discovery
 * goes on, so that a slow console slows the cube and loses nothing.
 */
#include <string.h>

#include "boot/h3/h3.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "drivers/h3/chip.h"
#include "kernel/arm/cpu.h"

#define BAUD 115200U /* as U-Boot's */
#define BEAT_PERIOD (500 * MILLISECONDS)

struct terminal h3_terminal;

static struct uart uart;
static bool launched, has_ctrl_c;
static uint64_t beat_at;

static void put(const void *bytes, size_t size)
{
	for (const char *next = bytes; size;) {
		size_t count = ring_write(&uart.out, next, size);
		next += count;
		size -= count;
		uart_serve(&uart);
		if (size && !count) {
			h3_links_stay_in_touch();
			cpu_wait(port_clock() + MILLISECONDS);
		}
	}
}

static void put_part(const void *bytes, uint16_t size)
{
	put(&size, sizeof size);
	put(bytes, size);
}

static void put_unless_launched(const void *bytes, size_t size)
{
	if (!launched)
		put(bytes, size);
}

void h3_console_flush(void)
{
	while (ring_held(&uart.out))
		uart_serve(&uart);
}

static void failed(const char *text)
{
	h3_links_end(text);
	h3_say("the cube failed: %s", text);
	h3_console_flush();
}

void h3_console_start(bool for_launcher)
{
	launched = for_launcher;
	h3_terminal.put = put_unless_launched;
	h3_terminal.failed = failed;
	uart_start(&uart, 0, BAUD);
	gic_attach(H3_UART_INTERRUPT(0), uart_serve, &uart);
	if (launched)
		put(CARD_REPORTS_FOLLOW, strlen(CARD_REPORTS_FOLLOW));
}

void h3_console_tend(uint64_t now)
{
	uart_serve(&uart);
	for (char typed; ring_read(&uart.in, &typed, 1);)
		has_ctrl_c |= typed == CARD_INTERRUPT;
	if (launched && now >= beat_at) {
		beat_at = now + BEAT_PERIOD;
		put_part(NULL, 0);
	}
}

bool h3_console_has_ctrl_c(void)
{
	return has_ctrl_c;
}

void port_report(const void *bytes, size_t size)
{
	if (!launched)
		terminal_report(&h3_terminal, bytes, size);
	for (size_t done = 0; launched && done < size; done += UINT16_MAX)
		put_part((const char *)bytes + done,
			 (uint16_t)(size - done < UINT16_MAX ? size - done : UINT16_MAX));
}
