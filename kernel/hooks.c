/* Joins the core to the checkpoints and the debugging aids, and starts the model with them. */
#include "kernel/core/hooks.h"

#include "kernel/checkpoint/checkpoint.h"
#include "kernel/debug/instrumentation.h"
#include "kernel/debug/trace.h"
#include "kernel/kernel.h"

static const struct hooks hooks = { checkpoint_open, debug_attach, instrument, trace_batch,
				    trace_next_report };

const struct loaded_model *model_start(const struct boot_payload *payload, bool speak)
{
	return model_run_setup(payload, &hooks, speak);
}
