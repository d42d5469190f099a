/* Time Warp does not wait for the disk. An event whose pages are on their way in is deferred: set
 * aside, while later events of other objects run. Its object is marked as parked, so that its own
 * later events are deferred too.
 */
#include "kernel/timewarp/extensions.h"

void paging_defer(struct timewarp *warp, struct object *object, struct queued_message *inputs,
		  struct held_sends *held)
{
	object->state = OBJECT_PARKED;
	if (held)
		held->queued.next = inputs;
	cluster_defer(&warp->cluster, held ? &held->queued : inputs);
}

void paging_undefer(struct timewarp *warp)
{
	for (const struct queued_message *m = warp->cluster.deferred.messages; m; m = m->next)
		object_find(&warp->node.objects, m->message.to)->state = OBJECT_IDLE;
	cluster_undefer(&warp->cluster);
}

bool paging_poll(struct timewarp *warp)
{
	node_tend_pages(&warp->node);
	if (warp->reads_ended == warp->node.vm.reads_ended)
		return false;
	warp->reads_ended = warp->node.vm.reads_ended;
	paging_undefer(warp);
	return true;
}
