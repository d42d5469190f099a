/* Messages and antimessages between nodes.
 *
 * An antimessage is its twin's message without the bytes. If the twin has run, the receiver rolls
 * back. Otherwise the twin is pending or has been overtaken, and the two cases are one: the
 * antimessage waits in a table, and they annihilate when the twin next shows itself.
 */
#include "kernel/cluster/cluster.h"

static struct warp *warp_of(struct router_user *user)
{
	return container_of(user, struct warp, user);
}

/* What cannot be sent is lost, and cancelback makes the loss good. */
bool post(struct warp *warp, const struct message *message, uint32_t to, enum lane lane)
{
	struct packet head = { message->at.time, message_bytes(message), (uint16_t)to,
			       (uint8_t)lane, warp->waves.epoch };
	bool sent = router_send(&warp->router, head, message);
	if (sent)
		waves_sent(&warp->waves, message->sent);
	else
		run_short(warp, message->sent);
	return sent;
}

void send_remote(struct warp *warp, struct queued_message *queued, uint32_t to)
{
	if (!++warp->serial)
		warp->serial = 1;
	queued->message.serial = warp->serial;
	warp->node.counters.remote_messages++;
	post(warp, &queued->message, to, LANE_MESSAGE);
}

void send_antimessage(struct warp *warp, struct queued_message *queued)
{
	struct message message = queued->message;
	message.size = 0;
	message.kind = MESSAGE_CANCELLED;
	queued_free(&warp->node.pool, queued);
	post(warp, &message, destination(&warp->phases, &warp->node.homes, &message),
	     LANE_ANTIMESSAGE);
}

void send_control(struct warp *warp, uint32_t to, const void *body, uint32_t size)
{
	router_send(&warp->router,
		    (struct packet){ .size = size, .to = (uint16_t)to, .lane = LANE_CONTROL },
		    body);
}

static uint32_t twin_hash(const void *queued)
{
	const struct message *message = &((const struct queued_message *)queued)->message;
	return message->serial + id_hash(message->from) * 0x9e3779b1U;
}

static bool are_twins(const struct message *a, const struct message *b)
{
	return a->serial == b->serial && a->from == b->from && same_instant(a->sent, b->sent);
}

bool annihilate(struct warp *warp, const struct queued_message *queued)
{
	uint32_t hash = twin_hash(queued);
	struct queued_message *anti = table_chain(&warp->antimessages, hash);
	while (anti && !are_twins(&anti->message, &queued->message))
		anti = anti->next;
	if (!anti)
		return false;
	table_remove(&warp->antimessages, anti, hash);
	queued_free(&warp->node.pool, anti);
	return true;
}

static bool twin_has_run(const struct object *object, const struct message *anti)
{
	const struct history_entry *event = object->last;
	struct instant at = object->last_at;
	for (; before(anti->at, at); event = event->earlier)
		at = event->earlier_at;
	if (!same_instant(at, anti->at))
		return false;
	for (const struct queued_message *input = event->inputs; input; input = input->next)
		if (are_twins(&input->message, anti))
			return true;
	return false;
}

static void admit_antimessage(struct warp *warp, struct queued_message *anti)
{
	struct object *object = object_find(&warp->node.objects, anti->message.to);
	if (warp->phases.shipped)
		phase_disturb(warp, anti->message.to);
	if (object && twin_has_run(object, &anti->message))
		roll_back(warp, object, &anti->message);
	table_add(&warp->antimessages, &warp->node.pool, anti, twin_hash);
}

void admit_arrivals(struct warp *warp)
{
	for (struct queued_message *queued; (queued = warp->arrivals);) {
		warp->arrivals = queued->next;
		if (queued->message.kind == MESSAGE_CANCELLED)
			admit_antimessage(warp, queued);
		else if (queued->message.kind == MESSAGE_CRATE)
			crate_receive(warp, queued);
		else if (warp->antimessages.count && annihilate(warp, queued))
			queued_free(&warp->node.pool, queued);
		else
			deliver(warp, queued);
	}
	cancel_doomed(warp);
}

static void on_drop(struct router_user *user, const struct packet *packet)
{
	struct warp *warp = warp_of(user);
	waves_received(&warp->waves, packet->tag);
	warp->node.counters.sent_back += packet->lane == LANE_MESSAGE;
	run_short(warp, ((const struct message *)(packet + 1))->sent);
}

static void on_packet(struct router_user *user, const struct packet *packet)
{
	struct warp *warp = warp_of(user);
	const struct message *message = (const void *)(packet + 1);
	if (packet->lane == LANE_CONTROL) {
		waves_control(warp, packet + 1);
		return;
	}
	if (before(message->sent, warp->gvt))
		panic("GVT passed a message that was still on its way");
	struct queued_message *queued =
		before(message->sent, warp->cut) ? queued_copy(&warp->node.pool, message) : NULL;
	if (!queued) {
		on_drop(user, packet);
		return;
	}
	waves_received(&warp->waves, packet->tag);
	queued->next = warp->arrivals;
	warp->arrivals = queued;
}

static void *take(struct router_user *user, size_t size)
{
	return pool_allocate(&warp_of(user)->node.pool, size);
}

static void give(struct router_user *user, void *block, size_t size)
{
	pool_free(&warp_of(user)->node.pool, block, size);
}

void post_init(struct warp *warp)
{
	warp->user =
		(struct router_user){ on_packet, on_drop, take, give, port_reserve, port_link };
	table_init(&warp->antimessages);
	router_init(&warp->router, &warp->user, warp->node.id, warp->node.settings->nodes,
		    port_fully_linked());
	if (warp->node.trace)
		trace_watch_links(&warp->node, &warp->router);
}
