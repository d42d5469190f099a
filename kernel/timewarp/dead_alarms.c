/* Frees dead alarms. An alarm is the pending message of a timer, and is dead once its object has
 * withdrawn it or been destroyed. A rollback could undo either, so the object must be judged as it
 * stood at GVT. The history holds those packed states, and lends them to the objects for the sweep.
 */
#include "kernel/timewarp/dead_alarms.h"

static void swap_packed(struct list_node *link)
{
	struct history_entry *event = container_of(link, struct history_entry, link);
	struct object *object = event->object;
	struct packed_head *packed = object->packed;
	uint16_t size = object->packed_size;

	object->packed = event->packed;
	object->packed_size = event->packed_size;
	event->packed = packed;
	event->packed_size = size;
}

/* During a move, or a regrouping in which no event may run, an alarm may be here before its object
 * is. */
void sweep_dead_alarms(struct timewarp *warp)
{
	if (!alarms_need_sweep(&warp->node) || warp->migration.move.buckets ||
	    !cluster_may_run(&warp->cluster))
		return;
	for (struct list_node *link = warp->history.prev; link != &warp->history; link = link->prev)
		swap_packed(link);
	alarms_sweep(&warp->node, warp->cluster.gvt);
	for (struct list_node *link = warp->history.next; link != &warp->history; link = link->next)
		swap_packed(link);
}
