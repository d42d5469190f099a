/* A board: all that kernel/arm/ asks of the machine around the processor. Each image links one.
 *
 * A board also supplies the parts of kernel/port.h that depend on its devices: port_sleep, the
 * disk, the links, port_report and port_interrupted. It builds them from drivers/, with the
 * services of kernel/arm/cpu.h and kernel/arm/memory.h. It must map its devices outside the
 * model's addresses.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/payload.h"

/* The RAM that the kernel may hand out runs from the end of the image to this virtual address. */
struct board_ram {
	uint32_t end;
	bool zeroed; /* so there is no need to clear it */
};

/* Called first, with what the boot loader left in r2. Only the image and the MiB below it are
 * mapped, and there is no way yet to report. */
struct board_ram board_ram(uint32_t boot_argument);

/* Maps and starts the interrupt controller, the timer (cpu_start_timer) and the devices. Returns
 * the boot payload, which must stay mapped as RAM is. */
const struct boot_payload *board_start(uint32_t *node);

/* Time has started: the kernel will never again flush the whole TLB. */
void board_settle(void);

/* Calls the handler of each pending interrupt: cpu_tick for the timer's. */
void board_serve_interrupts(void);

void board_tick(void); /* called while a model runs, or much RAM is being cleared */

/* The kernel has finished. Tends the links for a while, for the neighbours that have not. */
void board_idle(void);
