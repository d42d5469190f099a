/* Running with no state saving: the sequential engine's step, and that of a node left alone. */
#pragma once

#include "kernel/core/node.h"

struct in_order {
	struct instant horizon; /* the last instant that may run */
	struct instant stop_at; /* of the earliest tw_stop or failure, or NEVER */
	struct instant last;    /* the instant of the last event that ran */
};

/* Runs one batch. Returns false if no event is pending up to the horizon. */
bool run_in_order(struct node *node, struct in_order *run);
