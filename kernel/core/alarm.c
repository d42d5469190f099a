/* A message cannot be taken out of the middle of the pending queue, so a cancelled timer leaves its
 * alarm there. That is harmless, as an alarm with nothing due is no event. But it takes memory
 * until it rings, so now and then the queue is swept. lib/timer/alarm.c is the library's side.
 */
#include "kernel/abi/alarm.h"
#include "kernel/core/node.h"

#define SLACK 128U /* messages, so that a short queue is not swept at every step */

struct sweep {
	struct node *node;
	struct instant committed;
};

bool alarm_is_dead(const struct node *node, const struct message *message)
{
	if (message->kind != MESSAGE_ALARM)
		return false;
	const struct object *object = object_find(&node->objects, message->to);
	return !object || !object->packed ||
	       alarm_is_withdrawn(message, object->packed, object->packed_size);
}

static bool free_if_dead(void *context, struct queued_message *queued)
{
	const struct sweep *sweep = context;
	if (!before(queued->message.sent, sweep->committed) ||
	    !alarm_is_dead(sweep->node, &queued->message))
		return false;
	queued_free(&sweep->node->pool, queued);
	return true;
}

void alarms_sweep(struct node *node, struct instant committed)
{
	if (!(node->model->topology.flags & (TOPOLOGY_DEADLINES | TOPOLOGY_LIFETIMES))) {
		node->queue.sweep_above = UINT32_MAX;
		return;
	}
	queue_sift(&node->queue, free_if_dead, &(struct sweep){ node, committed });
	node->queue.sweep_above = 2 * node->queue.count + SLACK;
}
