/* Turns a trap into words. */
#pragma once

#include "kernel/port.h"

/* Fills in the cause, address, text and trace, from the trap and the model's memory as the trap
 * left it. A trap without a cause means that the model damaged its own result. */
void failure_describe(struct failure *failure, const struct trap *trap,
		      const struct settings *settings);
