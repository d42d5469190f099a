/* The launcher's side of the MPI port. Its one child is mpiexec, which passes no descriptor on. So
 * rank 0 comes to a door, a socket, for the shared memory and its doorbell.
 */
#pragma once

#include "sim/launch/cube.h"

#define INHERITED_DOOR 3

/* In a built program the ranks are there already, and the door is inherited. */
void mpiexec_forgo(uint32_t ranks);
bool mpiexec_is_needed(void);

void mpiexec_check(const struct options *options); /* quits if they do not suit MPI */

/* Each returns false after saying why. */
bool mpiexec_prepare(uint32_t ranks);
bool mpiexec_meet(const struct cube *cube, int doorbell);

_Noreturn void mpiexec_become(void); /* in the child */
void mpiexec_stop(struct cube *cube);
