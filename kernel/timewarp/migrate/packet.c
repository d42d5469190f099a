/* Migration packets carry the state of the moving objects at the split. Each counts as sent at the
 * split, so it holds GVT there and can be refused like any message. Packets overtake each other, so
 * each names its generation, and the last one says how many there are.
 */
#include "kernel/timewarp/extensions.h"

_Static_assert(sizeof(struct migration_packet) + ITEM_MAX <= PACKET_MAX, "any item fits a packet");

struct migration_packet *migrate_packet(struct timewarp *warp)
{
	if (!warp->migration.packing)
		warp->migration.packing = port_reserve(PACKET_MAX);
	return warp->migration.packing;
}

/* Its item has been written. */
bool migrate_send_packet(struct timewarp *warp, struct migration_packet *packet, struct instant at,
			 uint32_t to)
{
	struct migration *migration = &warp->migration;
	packet->header = (struct message){ .at = at,
					   .sent = at,
					   .to = packet->item.object,
					   .size = sizeof *packet - sizeof packet->header +
						   packet->item.size,
					   .kind = MESSAGE_MIGRATION };
	packet->generation = migration->move.buckets ? migration->generation : 0;
	packet->count = ++migration->packet_count;
	return cluster_send(&warp->cluster, &packet->header, to);
}

static bool send_packet(struct timewarp *warp, struct migration_packet *packet)
{
	return migrate_send_packet(warp, packet, warp->migration.split, warp->migration.move.to);
}

static bool send_object(struct timewarp *warp, struct migration_packet *packet,
			struct object *object)
{
	struct object_cursor cursor = { .object = object };
	coast_forward(&warp->node, object);
	warp->migration.objects++;
	while (item_from_object(&packet->item, &warp->node.vm, &cursor))
		if (!send_packet(warp, packet))
			return false;
	return true;
}

bool migrate_send_state(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	struct migration_packet *packet = migrate_packet(warp);
	migration->objects = migration->packet_count = 0;
	TABLE_EACH(&warp->node.objects, struct object, object)
		if (object->packed && migrate_moves(warp, object->id) &&
		    !send_object(warp, packet, object))
			return false;
	for (const struct queued_message *m = migration->inherited; m; m = m->next) {
		item_from_message(&packet->item, &m->message);
		if (!send_packet(warp, packet))
			return false;
	}
	packet->item = (struct saved_item){ .kind = ITEM_END };
	return send_packet(warp, packet);
}

void migrate_receive(struct timewarp *warp, struct queued_message *queued)
{
	struct migration *migration = &warp->migration;
	const struct migration_packet *packet = (const void *)&queued->message;
	if (!packet->generation) {
		regroup_receive(warp, queued);
		return;
	}
	if (packet->generation < migration->generation) {
		queued_free(&warp->node.pool, queued);
		return;
	}
	if (packet->generation > migration->generation) {
		queued_free_all(&warp->node.pool, migration->packets);
		migration->packets = NULL;
		migration->generation = packet->generation;
		migration->packet_count = migration->packets_due = 0;
		migrate_set_waiting(warp, true);
	}
	migration->packet_count++;
	if (packet->item.kind == ITEM_END)
		migration->packets_due = packet->count;
	queued->next = migration->packets;
	migration->packets = queued;
}

bool migrate_install_state(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	bool complete = true;
	for (struct queued_message *queued; (queued = migration->packets);) {
		migration->packets = queued->next;
		const struct saved_item *item =
			&((struct migration_packet *)&queued->message)->item;
		complete = complete && (item->kind == ITEM_END || item_restore(&warp->node, item));
		queued_free(&warp->node.pool, queued);
	}
	migration->packets_due = 0;
	return complete;
}
