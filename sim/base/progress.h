/* The line of progress. On a terminal it is drawn over itself. With --progress it is written out
 * now and then instead, wherever standard error goes.
 */
#pragma once

#include <stdbool.h>

#include "kernel/abi/report.h"

/* Starts afresh. The period is that of --progress, in nanoseconds, or 0. */
void progress_open(uint64_t period);

void progress_show(const struct progress_report *progress);
void progress_show_line(const char *line);
void progress_tick(void); /* writes the latest line, if --progress has one due */

/* Clears the line, before the model's output or after the run. */
void progress_clear(void);

/* Tells whether the model's last bytes on this descriptor left a line unfinished. */
void progress_note_line(int descriptor, bool unfinished);

/* Before a message of the command's own, so that it starts on a line of its own. */
void progress_make_way(void);
