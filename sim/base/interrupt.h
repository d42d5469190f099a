/* What ends a run from outside: Ctrl-C, SIGTERM, SIGHUP, a batch system's SIGUSR2 or SIGXCPU, and
 * --wall-limit. The first asks the cube to end at its next commit. A second, or a few seconds
 * without an end, means that nothing is waited for any longer. SIGUSR1 only asks for a checkpoint.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* From here on, the signals that end a run make a blocked call fail with EINTR. */
void interrupts_catch(void);
void interrupts_release(void); /* in a child: restores the default actions of those signals */

/* Waits longer for the cube to end, as it has a checkpoint to write. */
void interrupt_await_checkpoint(void);
void interrupt_be_patient(void); /* restarts that wait, because the cube is seen to be ending */

void interrupt_ask(void); /* as the first signal does; a second call does not insist */
bool interrupt_asked(void);
bool interrupt_insisted(void);
uint32_t interrupt_checkpoints_asked(void); /* how many times SIGUSR1 has come */

/* The limit counts from this call; 0 is none. It takes effect when it is next checked. */
void interrupt_set_wall_limit(uint64_t nanoseconds);
void interrupt_check_wall_limit(void);
bool interrupt_at_wall_limit(void); /* whether it was the limit that asked for the end */
