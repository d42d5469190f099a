/* Checkpoints: saving a node's committed state, and starting from a saved one.
 *
 * An engine may save only when every event before some instant has run, no other has, and no
 * message is on a link. The objects, the pending messages and the output records that wait
 * for their instant to end are then all that there is.
 */
#pragma once

#include "kernel/abi/saved.h"
#include "kernel/core/message.h"

struct node;
struct loaded_model;

/* save.c: at is that instant, and halt is the last that may run after a stop, or NEVER. */
void checkpoint_begin(struct node *node, struct instant at, struct instant halt);
/* The next output record of the node's state, or NULL after the last. It is not the caller's to
 * free, and lasts until the next call. The node may run nothing until the end. */
struct queued_message *checkpoint_record(struct node *node);

/* period.c: node 0's choice of when to save. */
struct period {
	uint64_t start;          /* the clock at the start of the run */
	uint64_t began;          /* the clock at the start of the last save */
	uint64_t due;            /* the clock at which to save again */
	struct instant saved_at; /* GVT at the last save */
	uint32_t asked; /* how many of the user's requests for a checkpoint have been served */
};

/* Whether to save now. If so, period_restart follows the save. */
bool period_over(struct period *period, const struct node *node, struct instant gvt);
void period_restart(struct period *period, const struct node *node, struct instant gvt);

/* load.c: after tw_setup, learns where the run starts. Returns false if tw_setup has
 * not built what the saved state points into. */
bool checkpoint_open(struct loaded_model *model);

/* Before the first step of a resumed run, each saved item goes to the node that is its home.
 * resume_next returns NULL after the last item, or if the run is not a resumed one. */
const struct saved_item *resume_next(const struct loaded_model *model, uint32_t *home);
void resume_take(struct node *node, const struct saved_item *item);
