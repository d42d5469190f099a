/* A board: all that kernel/arm/ asks of the machine around the processor. Each image links one.
 *
 * A board also supplies the parts of kernel/port.h that depend on its devices: port_sleep, the
 * disk, the links, port_report and port_interrupted. It builds them from drivers/, with the
 * services of kernel/arm/cpu.h and kernel/arm/memory.h. Its devices must lie outside the model's
 * addresses, as RAM must.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/payload.h"

/* The RAM that the kernel may hand out runs from the end of the image to here. */
struct board_ram {
	uint32_t end;
	bool zeroed; /* so there is no need to clear it */
};

/* Called first, with the MMU off: no unaligned access, and no way yet to report. */
struct board_ram board_ram(const void *device_tree);

/* Maps and starts the interrupt controller, the timer (cpu_start_timer) and the devices.
 * The boot payload must stay mapped at its physical address. */
const struct boot_payload *board_start(uint32_t *node);

/* Time has started: the kernel will never again flush the whole TLB. */
void board_settle(void);

void board_tick(void); /* while a model runs, or much RAM is being cleared */

/* The kernel has finished. Tends the links for a while, for the neighbours that have not. */
void board_idle(void);
