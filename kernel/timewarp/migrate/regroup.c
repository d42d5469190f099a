/* Moves objects when the number of active nodes changes. Unlike a move for balance, this follows a
 * global rollback to GVT. No node has a history then and no link a message, so the objects and
 * their pending messages are all that there is to send.
 */
#include "kernel/timewarp/extensions.h"

/* The policy regroups only while any node could hold all of it, so nothing here can be refused. */
static void send_item(struct timewarp *warp, struct migration_packet *packet, uint32_t to)
{
	if (!migrate_send_packet(warp, packet, warp->cluster.gvt, to))
		node_out_of_memory(&warp->node);
}

static bool send_message(void *context, struct queued_message *queued)
{
	struct timewarp *warp = context;
	uint32_t to = migrate_destination(warp, &queued->message);
	if (to == warp->node.id)
		return false;
	item_from_message(&migrate_packet(warp)->item, &queued->message);
	queued_free(&warp->node.pool, queued);
	send_item(warp, migrate_packet(warp), to);
	return true;
}

static void send_object(struct timewarp *warp, struct object *object)
{
	struct migration_packet *packet = migrate_packet(warp);
	struct object_cursor cursor = { .object = object };
	uint32_t to = migrate_destination(warp, &(struct message){ .to = object->id });
	if (to == warp->node.id)
		return;
	while (object->packed && item_from_object(&packet->item, &warp->node.vm, &cursor))
		send_item(warp, packet, to);
	object_destroy(&warp->node.objects, &warp->node.vm, object);
}

void regroup_send(struct timewarp *warp)
{
	ASSERT(list_empty(&warp->history) && !warp->migration.move.buckets);
	warp->migration.displaced =
		warp->migration.hosts || warp->cluster.active_nodes < warp->node.settings->nodes;
	queue_sift(&warp->node.queue, send_message, warp);
	migrate_each_object(warp, send_object);
	solo_switch(warp, warp->cluster.active_nodes == 1 && warp->node.id == 0);
}

void regroup_receive(struct timewarp *warp, struct queued_message *queued)
{
	if (!item_restore(&warp->node, &((struct migration_packet *)&queued->message)->item))
		node_out_of_memory(&warp->node);
	queued_free(&warp->node.pool, queued);
}
