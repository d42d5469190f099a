/* kernel_main in pieces, for a port that runs many nodes in one process. */
#pragma once

#include "kernel/port.h"

#define STEP_AGAIN UINT64_C(0)
#define STEP_FINISHED UINT64_MAX

extern uint32_t running_node; /* whom fatal() speaks for */

/* Runs tw_setup, once for the process. Returns NULL if that ended the run. */
const struct loaded_model *model_start(const struct settings *settings, bool speak);

struct node *node_start(const struct loaded_model *model, uint32_t id);

/* Before the first step of a resumed run, each saved item goes to the node that is its home.
 * The first returns NULL after the last item, or if the run is not a resumed one. */
const struct saved_item *resume_next(const struct loaded_model *model, uint32_t *home);
void resume_take(struct node *node, const struct saved_item *item);

/* Does a little work. Returns STEP_AGAIN, STEP_FINISHED, or the time at which to call again if no
 * link or disk has news before then. */
uint64_t node_step(struct node *node);
