/* Shows gdb a cube as one program, with a thread for each node. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Serves gdb's socket from those of the nodes' QEMUs. When the nodes have gone, the run's exit code
 * is read as one byte from verdict. Returns whether gdb detached, and so let the run go on. */
bool switchboard_serve(int gdb, const int *sockets, uint32_t count, int verdict);
