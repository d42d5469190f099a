/* Crates carry the state of moving objects at the split. Each is a message sent at the split, so
 * it holds GVT there and can be sent back like any other. Crates overtake each other, so each
 * names its edition, and the last one counts them.
 */
#include "kernel/cluster/cluster.h"

/* A crate's selector. Its sender is its edition. */
enum contents {
	CRATE_OBJECT,  /* as object_pack makes it */
	CRATE_PAGE,    /* the serial is its index */
	CRATE_MESSAGE, /* a pending message */
	CRATE_LAST     /* the serial counts the crates, with this one */
};

/* The bytes are already at phases.packing. */
static bool post_crate(struct warp *warp, enum contents contents, uint64_t object, uint32_t serial,
		       uint32_t size)
{
	struct phases *phases = &warp->phases;
	struct message *message = (struct message *)phases->packing - 1;
	*message = (struct message){ .at = phases->split,
				     .sent = phases->split,
				     .to = object,
				     .from = phases->edition,
				     .selector = (int32_t)contents,
				     .size = size,
				     .kind = MESSAGE_CRATE,
				     .serial = serial };
	phases->missing++;
	return post(warp, message, phases->move.to, LANE_MESSAGE);
}

static bool send_object(struct warp *warp, struct object *object)
{
	void *bytes = warp->phases.packing;
	if (object->space && object->space->stale)
		coast_forward(&warp->node, object);
	if (!post_crate(warp, CRATE_OBJECT, object->id, 0, object_pack(object, bytes)))
		return false;
	warp->phases.objects++;
	if (!object->space)
		return true;
	TABLE_EACH(&object->space->pages, struct page, page) {
		vm_copy_out(&warp->node.vm, page, bytes);
		if (!post_crate(warp, CRATE_PAGE, object->id, page->index, PAGE_BYTES))
			return false;
	}
	return true;
}

bool crates_send(struct warp *warp)
{
	struct phases *phases = &warp->phases;
	if (!phases->packing)
		phases->packing = (char *)port_reserve(PAGE_BYTES + PACKET_MAX) + PAGE_BYTES;
	phases->objects = phases->missing = 0;
	TABLE_EACH(&warp->node.objects, struct object, object)
		if (object->packed && is_moving(phases, &warp->node.homes, object->id) &&
		    !send_object(warp, object))
			return false;
	for (const struct queued_message *m = phases->held; m; m = m->next) {
		copy_chunks(phases->packing, &m->message, message_bytes(&m->message));
		if (!post_crate(warp, CRATE_MESSAGE, m->message.to, 0, message_bytes(&m->message)))
			return false;
	}
	return post_crate(warp, CRATE_LAST, 0, phases->missing + 1, 0);
}

void crate_receive(struct warp *warp, struct queued_message *crate)
{
	struct phases *phases = &warp->phases;
	if (crate->message.from < phases->edition) {
		queued_free(&warp->node.pool, crate);
		return;
	}
	if (crate->message.from > phases->edition) {
		queued_free_all(&warp->node.pool, phases->crates);
		phases->crates = NULL;
		phases->edition = (uint32_t)crate->message.from;
		phases->missing = 0;
		phases->counted = false;
		phases->waiting = true;
		set_horizon(warp);
	}
	phases->missing--;
	if (crate->message.selector == CRATE_LAST) {
		phases->missing += crate->message.serial;
		phases->counted = true;
	}
	crate->next = phases->crates;
	phases->crates = crate;
}

/* The copy has no serial, as no antimessage will come for it: a new edition would. */
static bool open_message(struct node *node, const struct message *crate)
{
	struct queued_message *queued = queued_copy(&node->pool, crate + 1);
	if (queued) {
		queued->message.serial = 0;
		node_push(node, queued);
	}
	return queued;
}

static bool open_crate(struct node *node, const struct message *crate)
{
	if (crate->selector == CRATE_LAST)
		return true;
	if (crate->selector == CRATE_MESSAGE)
		return open_message(node, crate);
	struct object *object = node_object(node, crate->to);
	if (!object)
		return false;
	if (crate->selector == CRATE_OBJECT)
		return object_unpack(&node->pool, object, (const void *)(crate + 1), crate->size);
	return object_add_page(&node->vm, object, crate->serial, crate + 1);
}

bool crates_open(struct warp *warp)
{
	struct phases *phases = &warp->phases;
	bool whole = true;
	for (struct queued_message *crate; (crate = phases->crates);) {
		phases->crates = crate->next;
		whole = whole && open_crate(&warp->node, &crate->message);
		queued_free(&warp->node.pool, crate);
	}
	phases->counted = false;
	return whole;
}
