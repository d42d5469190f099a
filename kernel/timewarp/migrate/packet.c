/* Migration packets carry the state of the moving objects at the split. Each counts as sent at the
 * split, so it holds GVT there and can be refused like any message. Packets overtake each other, so
 * each names its generation, and the last one says how many there are.
 */
#include "kernel/core/items.h"
#include "kernel/timewarp/extensions.h"

/* Its kind is MESSAGE_MIGRATION, and the item's bytes follow. The last holds ITEM_END. */
struct migration_packet {
	struct message header;
	uint32_t generation;
	uint32_t count; /* the packets of this generation so far, with this one */
	struct saved_item item;
};

_Static_assert(sizeof(struct migration_packet) + ITEM_MAX <= PACKET_MAX, "any item fits a packet");

/* Its item has been written. */
static bool send_packet(struct timewarp *warp, struct migration_packet *packet)
{
	struct migration *migration = &warp->migration;
	packet->header = (struct message){ .at = migration->split,
					   .sent = migration->split,
					   .to = packet->item.object,
					   .size = sizeof *packet - sizeof packet->header +
						   packet->item.size,
					   .kind = MESSAGE_MIGRATION };
	packet->generation = migration->generation;
	packet->count = ++migration->packet_count;
	return cluster_send(&warp->cluster, &packet->header, migration->move.to);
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
	if (!migration->packing)
		migration->packing = port_reserve(PACKET_MAX);
	struct migration_packet *packet = migration->packing;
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
