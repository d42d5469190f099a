/* Joins the core to the results, the checkpoints and the debugging aids, and starts the model. */
#include "kernel/core/hooks.h"

#include "kernel/checkpoint/checkpoint.h"
#include "kernel/debug/instrumentation.h"
#include "kernel/debug/trace.h"
#include "kernel/kernel.h"
#include "kernel/results/node_results.h"

static void node_created(struct node *node)
{
	results_start(node);
	debug_attach(node);
}

static const struct hooks hooks = { checkpoint_open, node_created, results_commit,
				    instrument,      trace_batch,  trace_next_report };

const struct loaded_model *model_start(const struct boot_payload *payload, bool speak)
{
	return model_run_setup(payload, &hooks, speak);
}
