/* How the core reaches the folders above it without knowing them: kernel/results,
 * kernel/checkpoint and kernel/debug. kernel/hooks.c fills this in.
 */
#pragma once

#include "kernel/core/batch.h"

struct hooks {
	/* After tw_setup: sets model->start. Returns false if the saved state would not fit it. */
	bool (*find_start)(struct loaded_model *model);
	void (*node_created)(struct node *node);
	/* Takes the bytes of a REPORT_RECORDS, and the time key of the event that made it. */
	void (*records_committed)(struct node *node, uint64_t time, const void *bytes,
				  uint32_t size);
	/* With the settings' instrumentation, this runs each batch, by way of batch_run_once. */
	enum outcome (*instrument)(struct node *node);
	/* These two are called only for a node that has a trace. The second returns the next
	 * REPORT_TRACE and sets its size, or returns NULL after the last. */
	void (*batch_ran)(struct node *node, bool abandoned);
	const void *(*next_trace_report)(struct node *node, uint32_t *size);
};
