/* kernel_main in pieces, for a port that runs many nodes in one process. */
#pragma once

#include "kernel/checkpoint/checkpoint.h"
#include "kernel/core/node.h"

/* Runs tw_setup, once for the process. Returns NULL if that ended the run. */
const struct loaded_model *model_start(const struct boot_payload *payload, bool speak);

struct node *node_start(const struct loaded_model *model, uint32_t id);

/* Does a little work. Returns STEP_AGAIN, STEP_FINISHED, or the time at which to call again if no
 * link or disk has news before then. */
uint64_t node_step(struct node *node);
