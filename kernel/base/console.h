/* Committed output on its way out of node 0, gathered into few writes. */
#pragma once

#include "kernel/port.h"

#define WAITERS_NAMED 3U /* in the warning about processes that still wait */

/* What the nodes have reported as left over at the end of the run. */
struct leftovers {
	uint64_t pending; /* messages that never arrived */
	uint64_t waiting; /* processes that never returned */
	uint32_t named;   /* how many of those are in names */
	char names[WAITERS_NAMED][FULL_NAME_BYTES];
};

struct console {
	bool failed;          /* a failure has been written, so no more output may be */
	uint32_t size;        /* how many of the bytes wait */
	uint32_t last;        /* where the newest report starts among them */
	uint64_t progress_at; /* the clock when the next report of progress is due */
	struct leftovers leftovers;
	char bytes[4 * REPORT_MAX];
};

void console_write(struct console *console, enum report_kind kind, const void *bytes, size_t size);
void console_flush(struct console *console);
/* Passes on at most a few reports of progress a second, and flushes when it does. */
void console_progress(struct console *console, uint64_t now, struct progress_report progress);
void console_end(struct console *console, struct end_report end);
