/* What this folder asks of a chip. boot/h3/ and boot/pi/ each supply it, and this folder builds
 * kernel/arm/board.h and the rest of the port on it.
 *
 * Only core 0 calls these, except where it says otherwise. A text is NULL, or what is wrong.
 */
#pragma once

#include "boot/standalone/card_options.h"
#include "boot/standalone/discovery.h"
#include "kernel/port.h"
#include "net/shm/ring.h"

/* Maps the devices, and starts the interrupt controller, this core's timer and the console.
 * Returns the timer's rate in hertz. */
uint32_t chip_start(uint32_t boot_argument);
/* The same for each other core, which has only a timer and a doorbell. */
void chip_join(uint32_t core, uint32_t hertz);
void chip_serve_interrupts(void); /* any core */

uint32_t chip_ram_end(void); /* as a virtual address */

/* Cores */

/* The core starts at this physical address, with its MMU off. */
const char *chip_start_core(uint32_t core, uint32_t entry);
void chip_park_core(uint32_t core);     /* it will never be started, and should use no power */
void chip_ring_doorbell(uint32_t core); /* any core: interrupts that one */

/* In thousandths of a degree Celsius, or 0 if the sensor has no reading. */
int32_t chip_temperature(void);

/* Console */

struct console_rings {
	struct ring *in, *out;
};

struct console_rings chip_console(void);
void chip_serve_console(void); /* moves what it can between those rings and the UART */

/* The card */

struct card_files {
	uint32_t text_size, payload_size; /* 0 for a file that is missing */
	const char *build;                /* the name of the build that the kernel belongs to */
};

/* Sees that the text file is at CARD_TEXT and the boot payload at CARD_PAYLOAD, both unmapped.
 * The page at CARD_TICKET is mapped. */
const char *chip_load_card(struct card_files *files);

/* Wires to other boards */

/* Sets discovery->wires, or is fatal. */
void chip_start_wires(struct discovery *discovery, const struct card_options *options);
bool chip_ethernet_is_up(void); /* call it a few times a second while Ethernet is in use */

/* The self-test */

uint64_t chip_timer_second(void); /* a true second, as measured with the rate in CNTFRQ */
void chip_test_ports(const struct card_options *options);
uint32_t chip_overruns(uint32_t port); /* how often that UART's receiver has overrun */
