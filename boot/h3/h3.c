/* Boards with an Allwinner H3, started by U-Boot from a card that `warpcube image` made. U-Boot has
 * loaded the card's files. Its secure monitor stays behind in SRAM, and starts the other cores.
 */
#include <string.h>

#include "boot/cores/chip.h"
#include "boot/standalone/device_tree.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "drivers/h3/chip.h"
#include "drivers/h3/thermal.h"
#include "drivers/h3/timer.h"
#include "drivers/h3/uart.h"
#include "kernel/abi/map.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"

#define SECOND (1000 * MILLISECONDS)
#define RAM_MAX (2048U * MIB)
#define DOORBELL 0U /* a software-generated interrupt; the monitor keeps number 15 */
#define PSCI_CPU_ON 0x84000003U

static uint32_t device_tree;
static uint64_t measured_second;
static struct uart console;

static void ignore(void *unused)
{
	(void)unused;
}

void chip_join(uint32_t core, uint32_t hertz)
{
	(void)core;
	memory_map(H3_DEVICES, H3_DEVICES, H3_DEVICES_BYTES, KERNEL_DEVICE);
	gic_join((void *)H3_GIC_DISTRIBUTOR, (void *)H3_GIC_INTERFACE);
	gic_attach(GIC_VIRTUAL_TIMER, cpu_tick, NULL);
	gic_attach(DOORBELL, ignore, NULL);
	cpu_start_timer(hertz);
}

/* CNTFRQ holds only what the boot loader wrote there, and under QEMU that is wrong. */
static uint32_t correct_clock(uint32_t hertz)
{
	uint64_t second = measured_second = h3_timer_second();
	if (second && (second < SECOND / 10 * 9 || second > SECOND / 10 * 11))
		hertz = (uint32_t)(hertz * second / SECOND);
	cpu_start_timer(hertz);
	return hertz;
}

uint32_t chip_start(uint32_t boot_argument)
{
	uint32_t hertz = READ_CP15(CNTFRQ) ? READ_CP15(CNTFRQ) : 24000000;
	device_tree = boot_argument;
	chip_join(0, hertz);
	gic_start();
	h3_stop_watchdog();
	hertz = correct_clock(hertz);
	uart_start(&console, 0, CARD_CONSOLE_BAUD);
	gic_attach(H3_UART_INTERRUPT(0), uart_serve, &console);
	thermal_start();
	return hertz;
}

void chip_serve_interrupts(void)
{
	gic_serve();
}

/* The tree lies in RAM that will be handed out, so it is mapped only for now. */
static uint32_t read_device_tree(void)
{
	const void *tree = (const void *)(uintptr_t)device_tree;
	uint32_t start = device_tree & -PAGE_BYTES;
	uint64_t bytes = 0;
	if (start >= CARD_PAYLOAD && start - CARD_RAM < RAM_MAX) {
		memory_map_ram(start, 2 * MIB, KERNEL_CONSTANTS);
		if (device_tree_size(tree) && device_tree_size(tree) <= MIB)
			bytes = device_tree_ram(tree, CARD_RAM);
		memory_unmap(start, 2 * MIB);
		memory_flush();
	}
	if (!bytes)
		fatal("U-Boot passed no device tree that tells of RAM");
	return (CARD_RAM + (uint32_t)(bytes < RAM_MAX ? bytes : RAM_MAX)) & -PAGE_BYTES;
}

uint32_t chip_ram_end(void)
{
	static uint32_t end;
	return end ? end : (end = read_device_tree());
}

/* Cores */

/* The Power State Coordination Interface: a call to the secure monitor, which returns 0 if it has
 * started the core. */
const char *chip_start_core(uint32_t core, uint32_t entry)
{
	register uint32_t r0 __asm__("r0") = PSCI_CPU_ON, r1 __asm__("r1") = core;
	register uint32_t r2 __asm__("r2") = entry, r3 __asm__("r3") = 0;
	__asm__ volatile("smc #0" : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3)::"r12", "memory");
	return r0 ? "U-Boot's secure monitor refuses to start it" : NULL;
}

/* A core has no power until it is started. */
void chip_park_core(uint32_t core)
{
	(void)core;
}

void chip_ring_doorbell(uint32_t core)
{
	cpu_drain(); /* what the core will look for comes first */
	gic_interrupt_core(core, DOORBELL);
}

int32_t chip_temperature(void)
{
	return thermal_read();
}

/* Console */

struct console_rings chip_console(void)
{
	return (struct console_rings){ &console.in, &console.out };
}

void chip_serve_console(void)
{
	uart_serve(&console);
}

/* The card */

/* U-Boot has checked the kernel against its header, which lies just before it and ends in its name.
 */
const char *chip_load_card(struct card_files *files)
{
	const struct card_ticket *ticket = (const void *)CARD_TICKET;
	const char *end =
		(char *)memory_map_ram(CARD_KERNEL - PAGE_BYTES, PAGE_BYTES, KERNEL_CONSTANTS) +
		PAGE_BYTES;
	*files = (struct card_files){ ticket->text_size, ticket->payload_size,
				      end - CARD_NAME_BYTES + strlen(CARD_NAME_START) };
	return NULL;
}

uint64_t chip_timer_second(void)
{
	return measured_second;
}
