/* Frees dead alarms: those whose object has been destroyed, or has withdrawn them. */
#pragma once

#include "kernel/core/node.h"

/* Whether the message is an alarm that can no longer matter to its object as that now stands. */
bool alarm_is_dead(const struct node *node, const struct message *message);

/* Frees the dead alarms that were sent before this instant. Nothing from before it may ever be
 * undone, and each object's packed state must be one that will never be undone either. */
void alarms_sweep(struct node *node, struct instant committed);

/* Sweeping only when the queue has doubled costs a constant time for each message. */
static inline bool alarms_need_sweep(const struct node *node)
{
	return node->queue.count > node->queue.sweep_above;
}
