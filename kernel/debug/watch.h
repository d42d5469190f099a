/* The kernel's part in warpcube debug. A breakpoint with a condition would stop the whole cube at
 * every event, so the kernel looks for the object itself. sim/debug/warp.py reads and writes this.
 */
#pragma once

#include <stdbool.h>

#include "kernel/abi/report.h"

struct watch {
	struct node *node;
	char name[FULL_NAME_BYTES]; /* of the object to stop at, or empty */
	double time;                /* the earliest time at which to stop */
	bool due;                   /* the batch holds an event to stop at */
};

extern struct watch debug_watch;

void watch_batch(struct node *node); /* called before the batch's one event runs */
