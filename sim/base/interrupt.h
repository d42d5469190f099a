/* Ctrl-C, SIGTERM and SIGHUP. The first asks the cube to end at its next commit. A second, or a few
 * seconds without an end, means that nothing is waited for any longer.
 */
#pragma once

#include <stdbool.h>

/* From here on, those signals make a blocked call fail with EINTR. */
void interrupts_catch(void);
void interrupts_release(void); /* restores the default actions, in a child */

void interrupt_await_checkpoint(
	void); /* waits longer for the cube to end, as it has a checkpoint to write */
void interrupt_be_patient(void); /* restarts that wait, because the cube is seen to be ending */
bool interrupt_asked(void);
bool interrupt_insisted(void);
