/* The launcher's side of the MPI port. Its one child is mpiexec, which passes no descriptor on. So
 * rank 0 connects to a socket of the launcher's, and receives the shared memory and its doorbell.
 */
#pragma once

#include "sim/launch/cube.h"

#define INHERITED_SOCKET 3

/* In a built program the ranks are there already, and the launcher inherits its socket from rank 0.
 */
void mpiexec_use_own_ranks(uint32_t ranks);
bool mpiexec_is_needed(void); /* false after that call */

/* The steps of struct platform. */
void mpiexec_check(struct options *options);
bool mpiexec_prepare(const struct settings *settings);
_Noreturn void mpiexec_start(const struct cube *cube, const struct node_arguments *node);
bool mpiexec_connect(const struct cube *cube, int doorbell);
void mpiexec_stop(struct cube *cube);
