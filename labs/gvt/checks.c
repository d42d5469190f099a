/* The checks of the lab on GVT. Node 2 of 4 has node 0 for its parent and node 3 for its child. */
#include "labs/grader/stage.h"

#define SELF 2U
#define HERE (SELF * STAGE_OBJECTS) /* the first of its objects */
#define FAR 1U

static struct warp *warp;

static struct history_entry *run(uint32_t object, double time)
{
	return stage_event(warp, stage_message(warp, HERE + object, time));
}

/* Task 1 */

CHECK(fossil_boundary)
{
	warp = stage_node(SELF);
	uint32_t first = 1 + draw(5);
	for (uint32_t object = 0; object < 3; object++)
		for (uint32_t time = 1; time <= 10; time++)
			run(object, time);
	for (uint32_t gvt = first; gvt <= 11; gvt += 1 + draw(3)) {
		commit(warp, instant_at(gvt));
		EXPECT(same_instant(warp->gvt, instant_at(gvt)), "warp->gvt is not the new GVT");
		EXPECT(stage_history(warp) == 3 * (11 - gvt),
		       "3 objects ran at times 1 to 10. With GVT at %u, %u events remain, not %u",
		       gvt, stage_history(warp), 3 * (11 - gvt));
	}
	struct history_entry *tie = run(3, 20);
	commit(warp, just_after(tie->at));
	EXPECT(!stage_history(warp), "an event at GVT's time, but an earlier instant, remains");
}

CHECK(fossil_memory)
{
	warp = stage_node(SELF);
	struct object *object = stage_object(warp, HERE);
	size_t used = warp->node.pool.used - object->packed_size;
	uint32_t count = 1 + draw(30);
	for (uint32_t time = 1; time <= count; time++) {
		struct history_entry *event = run(0, time);
		for (uint32_t left = draw(4); left; left--)
			stage_send(warp, event, FAR, 100);
		used += queued_bytes(stage_send(warp, event, HERE + 1, 100));
	}
	commit(warp, instant_at(50));
	used += object->packed_size;
	EXPECT(warp->node.pool.used <= used, "%zu bytes of fossils were not freed",
	       warp->node.pool.used - used);
	EXPECT(warp->node.pool.used >= used, "%zu bytes that are still needed were freed",
	       used - warp->node.pool.used);
}

CHECK(fossil_output)
{
	struct queued_message *records[40];
	uint32_t count = 0;
	warp = stage_node(SELF);
	for (uint32_t time = 1; time <= 8; time++) {
		struct history_entry *event = run(0, time);
		for (uint32_t left = 2 + draw(3); left; left--) {
			records[count++] = stage_print(warp, event);
			if (draw(2))
				stage_send(warp, event, FAR, 100);
		}
	}
	stage_print(warp, run(0, 9));
	commit(warp, instant_at(9));
	const struct queued_message *record = warp->node.printed.first;
	for (uint32_t i = 0; i < count; i++, record = record->next) {
		EXPECT(record, "%u of %u committed lines were released", i, count);
		EXPECT(record == records[i], "line %u is out of order, or is not a line", i);
	}
	EXPECT(!record, "output was released from an event that could still be undone");
}

CHECK(fossil_counts)
{
	warp = stage_node(SELF);
	struct queued_message *pair = stage_message(warp, HERE, 7);
	pair->next = stage_message(warp, HERE, 7);
	stage_event(warp, pair);
	run(1, 3);
	struct history_entry *query = run(2, 8), *later = run(1, 20);
	query->flags = 0;
	query->messages = 0;
	warp->node.vm.interval = 5;
	commit(warp, instant_at(10));

	const struct node *node = &warp->node;
	EXPECT(node->counters.events == 2 && node->counters.messages == 3,
	       "2 events with RESULT_EVENT and 3 messages committed, but the counters say %u and "
	       "%u",
	       (unsigned)node->counters.events, (unsigned)node->counters.messages);
	EXPECT(node->last_time == time_key(7), "last_time is %g, not 7", key_time(node->last_time));
	EXPECT(warp->throttle.events == 1 && warp->throttle.bytes == later->bytes,
	       "the throttle's events or bytes are not those of the history that remains");
	EXPECT(node->vm.commits[HISTORY_AGE - 1] == node->vm.interval, "the pager was not told");
}

CHECK(fossil_unusual)
{
	warp = stage_node(SELF);
	struct history_entry *base = run(0, 1);
	base->flags |= EVENT_BASE;
	run(0, 6)->flags |= EVENT_UNSAVED;
	size_t used = warp->node.pool.used;
	commit(warp, instant_at(2));
	EXPECT(stage_history(warp) == 1, "a committed base is still in the history");
	EXPECT(warp->node.pool.used == used && base->flags & EVENT_COMMITTED,
	       "a base was freed while a later event rests on it");
	run(1, 3)->flags |= RESULT_STOP;
	commit(warp, instant_at(4));
	EXPECT(warp->committed_halt.time == time_key(3), "a committed stop was not recorded");
}

/* Task 2 */

CHECK(count_sent)
{
	struct waves waves = { .epoch = (uint8_t)draw(2), .first_send = NEVER };
	uint32_t count = 3 + draw(20), least = UINT32_MAX;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t time = draw(100);
		least = time < least ? time : least;
		waves_sent(&waves, instant_at(time));
		EXPECT(same_instant(waves.first_send, instant_at(least)),
		       "first_send is %g, but the earliest send was at %u",
		       key_time(waves.first_send.time), least);
	}
	EXPECT(waves.in_flight[waves.epoch] == count && !waves.in_flight[waves.epoch ^ 1],
	       "after %u packets in epoch %u, in_flight is { %d, %d }", count, waves.epoch,
	       (int)waves.in_flight[0], (int)waves.in_flight[1]);
}

CHECK(count_received)
{
	struct waves waves = { .epoch = (uint8_t)draw(2), .first_send = NEVER };
	int received[2] = { 0, 0 };
	for (uint32_t i = 0; i < 21; i++) {
		uint8_t tag = (uint8_t)draw(2);
		received[tag]++;
		waves_received(&waves, tag);
	}
	EXPECT((int)waves.in_flight[0] == -received[0] && (int)waves.in_flight[1] == -received[1],
	       "after %d packets tagged 0 and %d tagged 1, in_flight is { %d, %d }", received[0],
	       received[1], (int)waves.in_flight[0], (int)waves.in_flight[1]);
}

/* Task 3 */

static struct answer answer_of(uint32_t in_flight, struct instant lowest)
{
	return (struct answer){ .control = CONTROL_ANSWER,
				.in_flight = in_flight,
				.lowest = lowest,
				.halt = NEVER,
				.cut = NEVER };
}

static struct order order_of(bool fresh)
{
	return (struct order){ .control = CONTROL_ORDER,
			       .command = COMMAND_RUN,
			       .fresh = fresh,
			       .gvt = warp->gvt,
			       .cut = NEVER };
}

static void give_order(bool fresh)
{
	struct order order = order_of(fresh);
	waves_control(warp, &order);
	waves_poll(warp);
}

/* The child answers, and so does the node. */
static struct answer hear_answer(struct answer child)
{
	waves_control(warp, &child);
	warp->node.now += 1000000000;
	waves_poll(warp);
	const struct packet *packet = fake_departure(0);
	EXPECT(packet, "the node did not answer its parent");
	return *(const struct answer *)(packet + 1);
}

static void expect_lowest(double time, const char *why)
{
	struct instant lowest = hear_answer(answer_of(0, NEVER)).lowest;
	EXPECT(same_instant(lowest, instant_at(time)), "the node answered %g, but %s at %g",
	       key_time(lowest.time), why, time);
}

CHECK(answer_epoch)
{
	warp = stage_node(SELF);
	for (uint32_t wave = 0; wave < 4; wave++) {
		uint8_t old = warp->waves.epoch;
		uint32_t count = 1 + draw(9);
		warp->waves.in_flight[old] = count;
		warp->waves.first_send = instant_at(1);
		give_order(true);
		EXPECT(warp->waves.epoch == (old ^ 1), "a fresh order did not turn the epoch");
		EXPECT(is_never(warp->waves.first_send), "the last epoch's sends still hold GVT");
		EXPECT(hear_answer(answer_of(0, NEVER)).in_flight == count,
		       "the answer does not count the last epoch's packets");
		give_order(false);
		EXPECT(warp->waves.epoch == (old ^ 1), "a repeated order turned the epoch");
		hear_answer(answer_of(0, NEVER));
	}
	uint32_t early = warp->waves.in_flight[warp->waves.epoch ^ 1] = UINT32_MAX;
	give_order(true);
	EXPECT(warp->waves.in_flight[warp->waves.epoch] == early,
	       "a packet of the new epoch came before the order did, and its count was lost");
}

CHECK(answer_lowest)
{
	warp = stage_node(SELF);
	run(0, 1);
	give_order(true);
	EXPECT(is_never(hear_answer(answer_of(0, NEVER)).lowest),
	       "a node with only a history holds GVT back");

	uint32_t time = 10 + draw(10);
	struct queued_message *dead = stage_message(warp, HERE, 2);
	dead->message.kind = MESSAGE_CANCELLED;
	node_push(&warp->node, stage_message(warp, HERE, time + 1));
	node_push(&warp->node, stage_message(warp, HERE, time));
	node_push(&warp->node, dead);
	give_order(true);
	expect_lowest(time, "its first live message is pending");

	give_order(true);
	warp->waves.first_send = instant_at(time - 3);
	expect_lowest(time - 3, "in this epoch it sent a packet");
}

CHECK(answer_hidden)
{
	static struct event_call call;
	warp = stage_node(SELF);
	node_push(&warp->node, stage_message(warp, HERE, 50));
	call.at = instant_at(1);
	warp->node.batch.slots[0].call = &call;

	give_order(true);
	warp->parked_at = instant_at(40);
	expect_lowest(40, "its lowest work is an event that is parked for the disk");
	give_order(true);
	warp->running = true;
	call.at = instant_at(30);
	expect_lowest(30, "its lowest work is an event that is running");
	warp->running = false;
	give_order(true);
	warp->phases.split = instant_at(20);
	warp->phases.waiting = true;
	expect_lowest(20, "it waits for objects that move");
	give_order(true);
	warp->cut = instant_at(10);
	expect_lowest(10, "it has named a cut");
}

CHECK(answer_children)
{
	warp = stage_node(SELF);
	node_push(&warp->node, stage_message(warp, HERE, 5));
	for (uint32_t theirs = 3; theirs <= 7; theirs += 2) {
		int here = (int)draw(9) - 4, there = (int)draw(9) - 4;
		warp->waves.in_flight[warp->waves.epoch] = (uint32_t)here;
		give_order(true);
		struct answer sum = hear_answer(answer_of((uint32_t)there, instant_at(theirs)));
		EXPECT((int)sum.in_flight == here + there, "in_flight of %d and of %d came to %d",
		       here, there, (int)sum.in_flight);
		EXPECT(same_instant(sum.lowest, instant_at(theirs < 5 ? theirs : 5)),
		       "lowest of 5 and of %u came to %g", theirs, key_time(sum.lowest.time));
	}
}

/* Task 4 */

CHECK(verdict)
{
	warp = stage_node(0);
	struct order order = order_of(true);
	struct answer answer = answer_of(1 + draw(5), instant_at(8));
	direct(warp, &order, &answer);
	EXPECT(same_instant(order.gvt, warp->gvt), "GVT moved with %u packets on their way",
	       answer.in_flight);
	EXPECT(!order.fresh, "a new epoch began before the last one's packets had arrived");
	answer.in_flight = 0;
	direct(warp, &order, &answer);
	EXPECT(order.fresh && same_instant(order.gvt, answer.lowest),
	       "every packet has arrived, but no fresh order carries the new GVT");
}
