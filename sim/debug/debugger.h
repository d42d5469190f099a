/* warpcube debug: gdb on the user's terminal, joined through a multiplexer to the nodes' QEMUs.
 * Until debugger_start is called, the other functions say that there is no debugger.
 */
#pragma once

#include "sim/toolchain/toolchain.h"

#define GDB_PACKAGE "gdb-multiarch"

/* The gdb that knows ARM. On every system it is named like its package. */
const char *debugger_program(void);

/* Before the nodes start. Returns false after saying why. */
bool debugger_start(const struct compiled_model *model, uint32_t nodes);
int debugger_socket(uint32_t node); /* for its QEMU, which starts halted; or -1 */

bool debugger_may_halt(void); /* whether a silent node may just be halted */
bool debugger_has_quit(void); /* whether the user has left gdb, so that the run must end */

/* Tells gdb how the run ended, and waits until the user leaves it. */
void debugger_finish(int code);
