/* Migration packets carry the state of the moving objects at the split. Each counts as sent at the
 * split, so it holds GVT there and can be refused like any message. Packets overtake each other, so
 * each names its generation, and the last one says how many there are.
 */
#include "kernel/timewarp/extensions.h"

enum contents {
	CONTENTS_OBJECT,  /* as object_pack makes it */
	CONTENTS_PAGE,    /* one of an object's pages */
	CONTENTS_MESSAGE, /* a pending message */
	CONTENTS_NONE     /* the last packet */
};

/* Its kind is MESSAGE_MIGRATION, and its contents follow. */
struct migration_packet {
	struct message header; /* to is the object */
	uint32_t generation, contents;
	uint32_t page;  /* the index of a page */
	uint32_t count; /* the packets of this generation so far, with this one */
};

#define PACKET_FIELDS (sizeof(struct migration_packet) - sizeof(struct message))

/* The contents are already at migration.packing. */
static bool send_packet(struct timewarp *warp, enum contents contents, uint64_t object,
			uint32_t page, uint32_t size)
{
	struct migration *migration = &warp->migration;
	struct migration_packet *packet = (struct migration_packet *)migration->packing - 1;
	*packet = (struct migration_packet){ { .at = migration->split,
					       .sent = migration->split,
					       .to = object,
					       .size = PACKET_FIELDS + size,
					       .kind = MESSAGE_MIGRATION },
					     migration->generation,
					     contents,
					     page,
					     ++migration->packet_count };
	return cluster_send(&warp->cluster, &packet->header, migration->move.to);
}

static bool send_object(struct timewarp *warp, struct object *object)
{
	void *bytes = warp->migration.packing;
	coast_forward(&warp->node, object);
	if (!send_packet(warp, CONTENTS_OBJECT, object->id, 0, object_pack(object, bytes)))
		return false;
	warp->migration.objects++;
	if (!object->space)
		return true;
	TABLE_EACH(&object->space->pages, struct page, page) {
		vm_copy_out(&warp->node.vm, page, bytes);
		if (!send_packet(warp, CONTENTS_PAGE, object->id, page->index, PAGE_BYTES))
			return false;
	}
	return true;
}

/* The contents must be page-aligned, so the packet's own fields end the page before them. */
bool migrate_send_state(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	if (!migration->packing)
		migration->packing = (char *)port_reserve(PAGE_BYTES + PACKET_MAX) + PAGE_BYTES;
	migration->objects = migration->packet_count = 0;
	TABLE_EACH(&warp->node.objects, struct object, object)
		if (object->packed && migrate_moves(warp, object->id) && !send_object(warp, object))
			return false;
	for (const struct queued_message *m = migration->inherited; m; m = m->next) {
		uint32_t size = message_bytes(&m->message);
		copy_chunks(migration->packing, &m->message, size);
		if (!send_packet(warp, CONTENTS_MESSAGE, m->message.to, 0, size))
			return false;
	}
	return send_packet(warp, CONTENTS_NONE, 0, 0, 0);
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
	if (packet->contents == CONTENTS_NONE)
		migration->packets_due = packet->count;
	queued->next = migration->packets;
	migration->packets = queued;
}

/* The copy has no serial, as no antimessage will come for it: a new generation would instead. */
static bool install_message(struct node *node, const struct message *message)
{
	struct queued_message *queued = queued_copy(&node->pool, message);
	if (queued) {
		queued->message.serial = 0;
		node_push(node, queued);
	}
	return queued;
}

static bool install_packet(struct node *node, const struct migration_packet *packet)
{
	const void *contents = packet + 1;
	if (packet->contents == CONTENTS_NONE)
		return true;
	if (packet->contents == CONTENTS_MESSAGE)
		return install_message(node, contents);
	struct object *object = node_object(node, packet->header.to);
	if (!object)
		return false;
	if (packet->contents == CONTENTS_PAGE)
		return object_add_page(&node->vm, object, packet->page, contents);
	return object_unpack(&node->pool, object, contents, packet->header.size - PACKET_FIELDS);
}

bool migrate_install_state(struct timewarp *warp)
{
	struct migration *migration = &warp->migration;
	bool complete = true;
	for (struct queued_message *queued; (queued = migration->packets);) {
		migration->packets = queued->next;
		complete = complete && install_packet(&warp->node, (const void *)&queued->message);
		queued_free(&warp->node.pool, queued);
	}
	migration->packets_due = 0;
	return complete;
}
