/* The line of progress, which shows only if standard error is a terminal. */
#pragma once

#include <stdbool.h>

#include "kernel/abi/report.h"

void progress_show(const struct progress_report *progress);

/* Clears the line, before the model's output or after the run. */
void progress_clear(void);

/* Tells whether the model's last bytes on this descriptor left a line unfinished. */
void progress_note_line(int descriptor, bool unfinished);

/* Before a message of the command's own, so that it starts on a line of its own. */
void progress_make_way(void);
