/* Checkpoints: saving a node's committed state, and starting from a saved one.
 *
 * An engine may save only at a cut: when every event before some instant has run and no other has,
 * and no message is on a link. The objects, the pending messages and the output records that wait
 * for their instant to end are then all that there is.
 */
#pragma once

#include "kernel/abi/saved.h"
#include "kernel/core/message.h"

struct node;
struct loaded_model;

/* checkpoint_save.c */
void checkpoint_begin(struct node *node, struct instant at, struct instant halt);
/* The next output record of the node's state, or NULL after the last. It is not the caller's to
 * free, and lasts until the next call. The node may run nothing until the end. */
struct queued_message *checkpoint_record(struct node *node);

/* checkpoint_period.c: node 0's choice of when to save. */
struct period {
	uint64_t start, began, due; /* on the clock */
	struct instant saved_at;
};

bool period_over(struct period *period, const struct node *node, struct instant gvt);
void period_restart(struct period *period, const struct node *node, struct instant gvt);

/* checkpoint_load.c: after tw_setup, learns where the run starts. Returns false if tw_setup has
 * not built what the saved state points into. */
bool checkpoint_open(struct loaded_model *model);
