/* Tells the pager when each object's pending events are, and has it fetch pages for the first few.
 * That costs something for every message, so it starts only when memory gets tight.
 */
#include "kernel/core/node.h"

#define PREFETCH_MESSAGES 6U /* how far ahead in the queue it looks */
#define PREFETCH_SHARE 8U    /* of memory: more would evict what was only just fetched */
#define SURVEY_SPACING 8U    /* batches between surveys, for each pending message */

void pager_hints_note(struct node *node, const struct queued_message *queued)
{
	struct object *object = object_find(&node->objects, queued->message.to);
	if (object && object->space && queued->message.kind < MESSAGE_ENGINE)
		vm_expect(object->space, queued->message.at.time);
}

static bool note(void *node, struct queued_message *queued)
{
	pager_hints_note(node, queued);
	return false;
}

/* Notes every pending message again. A space keeps only the times of its first few events, and
 * knows of none from before it was made. */
static void survey(struct node *node)
{
	queue_sift(&node->queue, note, node);
	node->survey_in = node->queue.count * SURVEY_SPACING;
}

/* A parked object waits until none of its pages is on its way. Fetching again what has just been
 * evicted could keep it waiting for ever. */
static void prefetch(struct node *node)
{
	const struct queued_message *ahead[PREFETCH_MESSAGES];
	struct queued_message *taken = NULL, *queued;
	uint32_t count = 0, pages = (uint32_t)(node->pool.size / PAGE_BYTES / PREFETCH_SHARE);
	while (count < PREFETCH_MESSAGES && (queued = queue_first(&node->queue))) {
		queue_pop(&node->queue);
		queued->next = taken;
		ahead[count++] = taken = queued;
	}
	queue_push_all(&node->queue, taken);
	for (uint32_t i = 0; i < count; i++) {
		struct object *object = object_find(&node->objects, ahead[i]->message.to);
		if (object && object->space && object->state != OBJECT_PARKED) {
			pager_hints_note(node, ahead[i]);
			pages -= vm_prefetch(&node->vm, object->space, pages);
		}
	}
}

void pager_hints_update(struct node *node)
{
	node->hinting = vm_pressed(&node->vm);
	if (node->hinting && !node->survey_in--)
		survey(node);
	vm_service(&node->vm);
	if (node->vm.spilled)
		prefetch(node);
}
