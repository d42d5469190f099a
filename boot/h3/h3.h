/* What the parts of the Allwinner H3's port share. */
#pragma once

#include "boot/standalone/card_options.h"
#include "boot/standalone/terminal.h"
#include "drivers/h3/uart.h"
#include "drivers/sd/swap.h"

/* card.c: what U-Boot has loaded. */

struct loaded {
	struct boot_payload *payload;
	struct card_options options;
	const char *build;
	uint32_t free_ram, ram_end;
};

/* If anything is wrong with the card, it says so and halts. */
void h3_read_card(struct loaded *loaded, const struct card_ticket *ticket);

/* console.c: UART0, for a person or a launcher. */

extern struct terminal h3_terminal; /* under a launcher, what it says goes nowhere */

void h3_console_start(bool for_launcher);
void h3_console_tend(uint64_t now);
void h3_console_flush(void); /* before anything that may hang the board */
bool h3_console_has_ctrl_c(void);

#define h3_say(...) terminal_say(&h3_terminal, __VA_ARGS__)

/* links.c: Ethernet or the other UARTs, and discovery. */

extern struct uart h3_uarts[3];

/* Each returns NULL, or what is wrong. Starting one twice does no harm. */
const char *h3_start_uart(uint32_t dimension, uint32_t baud);
const char *h3_start_ethernet(uint32_t node);

void h3_links_start(const struct loaded *loaded);
void h3_links_await(void); /* until the whole cube is there */
bool h3_links_reach(uint32_t node);
void h3_links_end(const char *failure); /* see discovery_end */
void h3_links_stay_in_touch(void);      /* says nothing on the console */
void h3_links_tell(uint64_t now);       /* of faults; halts if the cube has failed */
uint64_t h3_links_rest(uint64_t deadline, bool finished); /* see cables_rest */

/* h3.c */

void h3_housekeeping(
	void); /* all that must go on whatever the kernel does; cheap if nothing is due */
void h3_sleep(uint64_t nanoseconds);

/* self_test.c. The second is in port_clock's nanoseconds, before it was corrected. */

_Noreturn void h3_self_test(const struct loaded *loaded, uint64_t second);
