/* Ctrl-C, SIGTERM and SIGHUP. The first asks the cube to end at its next commit. A second, or a few
 * seconds without an end, means that nothing is waited for any longer.
 */
#pragma once

#include <stdbool.h>

/* From here on, those signals make a blocked call fail with EINTR. */
void interrupts_catch(void);
void interrupts_release(void); /* in a child */

void interrupt_await_checkpoint(void); /* an end is worth a longer wait */
void interrupt_be_patient(void);       /* the cube is busy ending, so its time starts again */
bool interrupt_asked(void);
bool interrupt_insisted(void);
