/* The board's one serial console, which core 0 owns. It shows a person the reports of every core as
 * text, or passes them to a launcher as they are.
 */
#pragma once

#include "boot/standalone/terminal.h"

extern struct terminal console_terminal; /* under a launcher, what it says goes nowhere */

/* Takes each whole report. The self-test sets its own. */
extern void (*console_sink)(struct report_head head, void *body);

void console_start(bool for_launcher);
void console_tend(uint64_t now); /* reads the keyboard, and the other cores' reports */
void console_drain(void); /* waits until all is sent, before anything that may hang the board */

#define console_say(...) terminal_say(&console_terminal, __VA_ARGS__)
