/* The checks of the lab on rollback. They run on node 0, whose neighbour is node 1. */
#include "labs/grader/stage.h"

#define ALICE 1U
#define BOB 2U
#define FAR (STAGE_OBJECTS + 1) /* on node 1 */

static struct timewarp *warp;

static struct object *begin(enum cancel cancel)
{
	stage_settings->cancel = cancel;
	warp = stage_node(0);
	stage_object(warp, BOB);
	return stage_object(warp, ALICE);
}

static struct history_entry *run(uint64_t object, double time)
{
	return stage_event(warp, stage_message(warp, object, time));
}

static void expect_events(const struct object *object, uint32_t count)
{
	EXPECT(stage_state(object) == count, "object %u has its state from after %u events, not %u",
	       (unsigned)object->id, (unsigned)stage_state(object), count);
}

static uint32_t count_siblings(const struct queued_message *queued)
{
	uint32_t count = 0;
	for (; queued; queued = queued->sibling)
		EXPECT(++count < 10000, "a list of siblings runs in a circle");
	return count;
}

/* Takes them, as the engine would. */
static uint32_t count_live_messages(void)
{
	uint32_t count = 0;
	for (struct queued_message *queued; (queued = first_pending(warp));) {
		queue_pop(&warp->node.queue);
		count += queued->message.kind == MESSAGE_EVENT;
		queued_free(&warp->node.pool, queued);
	}
	return count;
}

static void straggle(uint64_t object, struct instant at)
{
	roll_back(warp, object_find(&warp->node.objects, object),
		  &(struct message){ .at = at, .to = object });
}

/* Task 1 */

CHECK(undo_state)
{
	struct object *alice = begin(CANCEL_LAZY);
	uint32_t earlier = draw(6);
	for (uint32_t i = 1; i <= earlier; i++)
		run(ALICE, i);
	struct queued_message *input = stage_message(warp, ALICE, 10);
	input->next = stage_message(warp, ALICE, 10);
	struct object was = *alice;
	size_t used = warp->node.pool.used;

	undo_event(warp, stage_event(warp, input));
	expect_events(alice, earlier);
	EXPECT(alice->packed_size == was.packed_size, "packed_size is %u, and was %u",
	       alice->packed_size, was.packed_size);
	EXPECT(alice->last == was.last, "the object's last event is not the one before");
	EXPECT(same_instant(alice->last_at, was.last_at), "last_at is not what it was");
	EXPECT(alice->events == was.events && alice->messages == was.messages,
	       "the object's counts of events and messages are not what they were");
	EXPECT(warp->node.pool.used == used, "the pool has %zd bytes more in use than before",
	       warp->node.pool.used - used);
}

CHECK(undo_inputs)
{
	begin(CANCEL_LAZY);
	uint32_t count = 2 + draw(4);
	struct queued_message *inputs = NULL;
	for (uint32_t i = 0; i < count; i++) {
		struct queued_message *queued = stage_message(warp, ALICE, 5);
		queued->next = inputs;
		inputs = queued;
	}
	struct history_entry *event = stage_event(warp, inputs), *other = run(BOB, 6);

	undo_event(warp, event);
	EXPECT(stage_history(warp) == 1, "the event is still in the node's history");
	uint32_t pending = count_live_messages();
	EXPECT(pending == count, "the event had %u inputs, and %u are pending", count, pending);
	EXPECT(warp->cluster.throttle.events.used == 1 &&
		       warp->cluster.throttle.bytes.used == other->bytes,
	       "the throttle still counts the event, or its bytes");
	EXPECT(warp->node.counters.rolled_back == 1, "the counter rolled_back is not 1");
}

CHECK(undo_sends)
{
	begin(CANCEL_LAZY);
	struct history_entry *event = run(ALICE, 1);
	struct queued_message *sent[6];
	for (uint32_t i = 0; i < 6; i++) {
		sent[i] = stage_send(warp, event, draw(2) ? BOB : FAR, 2 + draw(9));
		stage_print(warp, event);
	}
	struct queued_message *sends = undo_event(warp, event);
	EXPECT(count_siblings(sends) == 6, "the event sent 6 messages, and undo_event returned %u",
	       count_siblings(sends));
	for (uint32_t i = 0; i < 6; i++, sends = sends->sibling)
		EXPECT(sends == sent[i], "the sends are not oldest first");
	EXPECT(!warp->to_cancel,
	       "undo_event cancelled something, which is for its caller to decide");
}

CHECK(undo_stop)
{
	begin(CANCEL_LAZY);
	struct history_entry *first = run(ALICE, 3), *second = run(BOB, 7);
	first->flags |= RESULT_STOP;
	second->flags |= RESULT_STOP;
	warp->cluster.stop_at = halt_after(warp->node.model, first->at, first->flags);
	undo_event(warp, first);
	EXPECT(warp->cluster.stop_at.time == time_key(7),
	       "with the stop at 3 undone, the node does not halt at the one at 7");
	undo_event(warp, second);
	EXPECT(is_never(warp->cluster.stop_at), "with every stop undone, the node still halts");
}

/* Task 2 */

CHECK(straggler)
{
	struct object *alice = begin(CANCEL_LAZY);
	uint32_t count = 3 + draw(20), kept = draw(count - 1);
	for (uint32_t i = 1; i <= count; i++) {
		run(ALICE, i);
		run(BOB, i);
	}
	straggle(ALICE, instant_at(kept + 0.5));
	expect_events(alice, kept);
	expect_events(stage_object(warp, BOB), count);
	EXPECT(count_live_messages() == count - kept, "the undone inputs are not all pending");
}

CHECK(straggler_tie)
{
	struct object *alice = begin(CANCEL_LAZY);
	for (uint64_t step = 0; step < 5; step++) {
		struct queued_message *input = stage_message(warp, ALICE, 4);
		input->message.at.order = step << 32;
		stage_event(warp, input);
	}
	uint32_t step = 1 + draw(4);
	straggle(ALICE, (struct instant){ time_key(4), (uint64_t)step << 32 });
	expect_events(alice, step);
}

CHECK(aggressive)
{
	begin(CANCEL_AGGRESSIVE);
	stage_send(warp, run(ALICE, 1), FAR, 20);
	uint32_t count = 2 + draw(5);
	for (uint32_t i = 0; i < count; i++) {
		struct history_entry *event = run(ALICE, 2 + i);
		stage_send(warp, event, FAR, 20);
		stage_send(warp, event, BOB, 20);
	}
	straggle(ALICE, instant_at(1.5));
	EXPECT(count_siblings(warp->to_cancel) == 2 * count,
	       "the undone events sent %u messages, and %u are to be cancelled", 2 * count,
	       count_siblings(warp->to_cancel));
	for (struct queued_message *m = queue_drain(&warp->node.queue); m; m = m->next)
		EXPECT(m->message.kind != MESSAGE_HELD_SENDS || !m->sibling,
		       "an entry of held sends has messages that are to be cancelled already");
}

CHECK(lazy)
{
	begin(CANCEL_LAZY);
	uint32_t count = 2 + draw(5), entries = 0;
	for (uint32_t i = 1; i <= count; i++) {
		struct history_entry *event = run(ALICE, i);
		for (uint32_t j = 0; j < i; j++)
			stage_send(warp, event, draw(2) ? BOB : FAR, 20);
	}
	straggle(ALICE, instant_at(0.5));
	EXPECT(!warp->to_cancel, "lazy cancellation cancelled a message at once");
	for (struct queued_message *m = queue_drain(&warp->node.queue); m; m = m->next) {
		if (m->message.kind != MESSAGE_HELD_SENDS)
			continue;
		EXPECT(m->sibling, "an entry of held sends has no sends");
		struct instant at = m->sibling->message.sent;
		EXPECT(m->message.to == ALICE && same_instant(m->message.at, at) &&
			       same_instant(m->message.sent, at),
		       "the held sends' to, at or sent is not that of the event that it stands "
		       "for");
		EXPECT(count_siblings(m->sibling) == key_time(at.time),
		       "the held sends at %g lack some of their event's sends", key_time(at.time));
		entries++;
	}
	EXPECT(entries == count, "%u undone events left %u entries of held sends", count, entries);
}

CHECK(empty_record)
{
	begin(CANCEL_LAZY);
	struct history_entry *creation = run(9, 2);
	pool_free(&warp->node.pool, creation->packed, creation->packed_size);
	creation->packed = NULL;
	creation->packed_size = 0;
	run(ALICE, 2);
	straggle(9, instant_at(1));
	straggle(ALICE, instant_at(1));
	EXPECT(!object_find(&warp->node.objects, 9),
	       "a record with no packed state and no past remains");
	EXPECT(object_find(&warp->node.objects, ALICE), "an object that exists was destroyed");
}

/* Task 3 */

CHECK(cancel_pending)
{
	begin(CANCEL_AGGRESSIVE);
	struct history_entry *event = run(ALICE, 1);
	run(BOB, 2);
	node_push(&warp->node, stage_send(warp, event, BOB, 5));
	node_push(&warp->node, stage_send(warp, event, 9, 5)); /* which has no record */
	node_push(&warp->node, stage_message(warp, BOB, 5));
	cancel_later(warp, event->local_sends);
	cancel_all(warp);
	EXPECT(!warp->to_cancel, "some messages are still to be cancelled");
	expect_events(stage_object(warp, BOB), 1);
	uint32_t live = count_live_messages();
	EXPECT(live == 1, "2 of 3 pending messages were cancelled, and %u are left", live);
	EXPECT(warp->node.counters.antimessages == 2, "the counter antimessages is not 2");
}

CHECK(cancel_cascade)
{
	begin(CANCEL_AGGRESSIVE);
	uint32_t length = 3 + draw(50);
	struct history_entry *event = run(ALICE, 1);
	for (uint32_t i = 0; i < length; i++)
		event = stage_event(warp, stage_send(warp, event, 10 + i, 2 + i));
	straggle(ALICE, instant_at(0.5));
	cancel_all(warp);
	for (uint32_t i = 0; i < length; i++)
		expect_events(stage_object(warp, 10 + i), 0);
	uint32_t live = count_live_messages();
	EXPECT(live == 1, "only the first event's input should be left, but %u messages are", live);
}

CHECK(cancel_remote)
{
	begin(CANCEL_AGGRESSIVE);
	struct history_entry *event = run(ALICE, 1);
	size_t used = warp->node.pool.used;
	struct message positive = stage_send(warp, event, FAR, 2 + draw(9))->message;
	cancel_later(warp, event->output_queue);
	cancel_all(warp);
	router_flush(&warp->cluster.router);

	const struct packet *packet = fake_departure(1);
	EXPECT(packet, "nothing was sent to the receiver's node");
	const struct message *anti = (const void *)(packet + 1);
	EXPECT(packet->lane == LANE_ANTIMESSAGE, "the antimessage is not in LANE_ANTIMESSAGE");
	EXPECT(anti->kind == MESSAGE_ANTI && !anti->size,
	       "an antimessage has the kind MESSAGE_ANTI, and no bytes");
	EXPECT(anti->serial == positive.serial && anti->from == positive.from &&
		       anti->to == positive.to && same_instant(anti->at, positive.at) &&
		       same_instant(anti->sent, positive.sent),
	       "the antimessage's header differs from its positive message's");
	EXPECT(!is_never(warp->cluster.mattern.first_send), "GVT was not told of the antimessage");
	EXPECT(warp->node.pool.used == used, "%zd bytes of the sender's copy were not freed",
	       warp->node.pool.used - used);
}

/* Task 4 */

static struct message message_for(double time, uint32_t serial)
{
	return (struct message){ .at = instant_at(time),
				 .sent = instant_at(0.25),
				 .to = ALICE,
				 .from = FAR,
				 .serial = serial };
}

static void arrive(struct message message, enum lane lane)
{
	message.kind = lane == LANE_ANTIMESSAGE ? MESSAGE_ANTI : MESSAGE_EVENT;
	fake_arrive(1, (struct packet){ message.at.time, sizeof message, 0, (uint8_t)lane, 0 },
		    &message);
	router_poll(&warp->cluster.router);
	deliver_arrivals(warp);
}

static struct queued_message *copy_of(struct message message, struct queued_message *next)
{
	struct queued_message *queued = stage_message(warp, ALICE, 0);
	message.size = queued->message.size;
	queued->message = message;
	queued->next = next;
	return queued;
}

static void expect_left(uint32_t messages, uint32_t antimessages)
{
	uint32_t live = count_live_messages();
	EXPECT(live == messages, "%u messages are left to run, not %u", live, messages);
	EXPECT(warp->antimessages.count == antimessages, "%u antimessages are waiting, not %u",
	       warp->antimessages.count, antimessages);
}

CHECK(positive_pending)
{
	struct object *alice = begin(CANCEL_LAZY);
	run(ALICE, 1);
	size_t used = warp->node.pool.used;
	struct message positive = message_for(2 + draw(9), 1 + draw(1000)),
		       stray = message_for(3, 2000);
	stray.to = 9; /* which has no record */
	arrive(positive, LANE_MESSAGE);
	arrive(stray, LANE_MESSAGE);
	arrive(positive, LANE_ANTIMESSAGE);
	arrive(stray, LANE_ANTIMESSAGE);
	expect_events(alice, 1);
	expect_left(0, 0);
	EXPECT(warp->node.pool.used == used, "%zd bytes of the pairs were not freed",
	       warp->node.pool.used - used);
}

CHECK(positive_overtaken)
{
	struct object *alice = begin(CANCEL_LAZY);
	for (uint32_t i = 1; i <= 10; i++)
		run(ALICE, i);
	for (uint32_t serial = 1; serial <= 20; serial++)
		arrive(message_for(serial / 2.0, serial), LANE_ANTIMESSAGE);
	expect_events(alice, 10);
	expect_left(0, 20);
	for (uint32_t serial = 20; serial; serial--)
		arrive(message_for(serial / 2.0, serial), LANE_MESSAGE);
	expect_events(alice, 10);
	expect_left(0, 0);
}

CHECK(positive_ran)
{
	struct object *alice = begin(CANCEL_LAZY);
	uint32_t later = draw(4);
	run(ALICE, 1);
	stage_event(warp, copy_of(message_for(2, 7),
				  copy_of(message_for(2, 8), copy_of(message_for(2, 9), NULL))));
	for (uint32_t i = 0; i < later; i++)
		run(ALICE, 3 + i);
	arrive(message_for(2, 7 + draw(3)), LANE_ANTIMESSAGE);
	expect_events(alice, 1);
	expect_left(2 + later, 0);
}

CHECK(positive_alike)
{
	begin(CANCEL_LAZY);
	struct message positive = message_for(5, 1 + draw(1000));
	arrive(positive, LANE_ANTIMESSAGE);
	for (uint32_t i = 1; i <= 8; i++) {
		struct message rerun = positive, stranger = positive, older = positive;
		rerun.serial += i;
		stranger.from += i;
		older.sent.order += i;
		arrive(rerun, LANE_MESSAGE);
		EXPECT(warp->antimessages.count, "a message with another serial was annihilated");
		arrive(stranger, LANE_MESSAGE);
		EXPECT(warp->antimessages.count, "a message from another sender was annihilated");
		arrive(older, LANE_MESSAGE);
		EXPECT(warp->antimessages.count, "a message of another event was annihilated");
	}
	arrive(positive, LANE_MESSAGE);
	expect_left(24, 0);
}
