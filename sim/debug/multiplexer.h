/* Shows gdb a cube as one program, with a thread for each node. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Serves gdb's socket from those of the nodes' QEMUs. When the nodes have gone, the run's exit code
 * is read as one byte from exit_code_socket. Returns whether gdb detached, and so let the run go
 * on. */
bool multiplexer_serve(int gdb, const int *sockets, uint32_t count, int exit_code_socket);
