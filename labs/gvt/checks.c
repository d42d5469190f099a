/* The checks of the lab on GVT. Node 2 of 4 has node 0 for its parent and node 3 for its child. */
#include "labs/grader/stage.h"

#define SELF 2U
#define HERE (SELF * STAGE_OBJECTS) /* the first of its objects */
#define FAR 1U

static struct timewarp *warp;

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
		collect_fossils(warp, instant_at(gvt));
		EXPECT(stage_history(warp) == 3 * (11 - gvt),
		       "3 objects ran at times 1 to 10. With GVT at %u, %u events remain, not %u",
		       gvt, stage_history(warp), 3 * (11 - gvt));
	}
	struct history_entry *tie = run(3, 20);
	collect_fossils(warp, just_after(tie->at));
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
	collect_fossils(warp, instant_at(50));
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
	collect_fossils(warp, instant_at(9));
	const struct queued_message *record = warp->node.printed.first;
	for (uint32_t i = 0; i < count; i++, record = record->next) {
		EXPECT(record, "%u of %u committed output records were released", i, count);
		EXPECT(record == records[i], "record %u is out of order, or is not output", i);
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
	collect_fossils(warp, instant_at(10));

	const struct node *node = &warp->node;
	EXPECT(node->counters.events == 2 && node->counters.messages == 3,
	       "2 events with RESULT_EVENT and 3 messages committed, but the counters say %u and "
	       "%u",
	       (unsigned)node->counters.events, (unsigned)node->counters.messages);
	EXPECT(node->last_time == time_key(7), "last_time is %g, not 7", key_time(node->last_time));
	EXPECT(warp->cluster.throttle.events.used == 1 &&
		       warp->cluster.throttle.bytes.used == later->bytes,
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
	collect_fossils(warp, instant_at(2));
	EXPECT(stage_history(warp) == 1, "a committed base is still in the history");
	EXPECT(warp->node.pool.used == used && base->flags & EVENT_COMMITTED,
	       "a base was freed while a later event rests on it");
	run(1, 3)->flags |= RESULT_STOP;
	collect_fossils(warp, instant_at(4));
	EXPECT(warp->cluster.committed_stop_at.time == time_key(3),
	       "a committed stop was not recorded");
}

/* Task 2 */

CHECK(count_sent)
{
	struct mattern mattern = { .colour = (uint8_t)draw(2), .first_send = NEVER };
	uint32_t count = 3 + draw(20), least = UINT32_MAX;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t time = draw(100);
		least = time < least ? time : least;
		gvt_count_sent(&mattern, instant_at(time));
		EXPECT(same_instant(mattern.first_send, instant_at(least)),
		       "first_send is %g, but the earliest send was at %u",
		       key_time(mattern.first_send.time), least);
	}
	EXPECT(mattern.in_flight[mattern.colour] == count && !mattern.in_flight[mattern.colour ^ 1],
	       "after %u packets in colour %u, in_flight is { %d, %d }", count, mattern.colour,
	       (int)mattern.in_flight[0], (int)mattern.in_flight[1]);
}

CHECK(count_received)
{
	struct mattern mattern = { .colour = (uint8_t)draw(2), .first_send = NEVER };
	int received[2] = { 0, 0 };
	for (uint32_t i = 0; i < 21; i++) {
		uint8_t tag = (uint8_t)draw(2);
		received[tag]++;
		gvt_count_received(&mattern, tag);
	}
	EXPECT((int)mattern.in_flight[0] == -received[0] &&
		       (int)mattern.in_flight[1] == -received[1],
	       "after %d packets tagged 0 and %d tagged 1, in_flight is { %d, %d }", received[0],
	       received[1], (int)mattern.in_flight[0], (int)mattern.in_flight[1]);
}

/* Task 3 */

static struct wave_reply reply_of(uint32_t in_flight, struct instant lowest)
{
	return (struct wave_reply){ .control = CONTROL_REPLY,
				    .gvt = { lowest, in_flight },
				    .stop_at = NEVER,
				    .rollback_to = NEVER };
}

static struct wave_request request_of(bool new_round)
{
	return (struct wave_request){ .control = CONTROL_REQUEST,
				      .command = COMMAND_RUN,
				      .new_round = new_round,
				      .gvt = warp->cluster.gvt,
				      .rollback_to = NEVER };
}

static void give_request(bool new_round)
{
	struct wave_request request = request_of(new_round);
	wave_receive(&warp->cluster, &request);
	wave_poll(&warp->cluster);
}

/* The child replies, and so does the node. */
static struct wave_reply hear_reply(struct wave_reply child)
{
	wave_receive(&warp->cluster, &child);
	warp->node.now += 1000000000;
	wave_poll(&warp->cluster);
	const struct packet *packet = fake_departure(0);
	EXPECT(packet, "the node did not reply to its parent");
	return *(const struct wave_reply *)(packet + 1);
}

static void expect_lowest(double time, const char *why)
{
	struct instant lowest = hear_reply(reply_of(0, NEVER)).gvt.lowest;
	EXPECT(same_instant(lowest, instant_at(time)), "the node replied %g, but %s at %g",
	       key_time(lowest.time), why, time);
}

CHECK(reply_colour)
{
	warp = stage_node(SELF);
	for (uint32_t wave = 0; wave < 4; wave++) {
		uint8_t old = warp->cluster.mattern.colour;
		uint32_t count = 1 + draw(9);
		warp->cluster.mattern.in_flight[old] = count;
		warp->cluster.mattern.first_send = instant_at(1);
		give_request(true);
		EXPECT(warp->cluster.mattern.colour == (old ^ 1),
		       "a new round did not change the colour");
		EXPECT(is_never(warp->cluster.mattern.first_send),
		       "the old colour's sends still hold GVT");
		EXPECT(hear_reply(reply_of(0, NEVER)).gvt.in_flight == count,
		       "the reply does not count the old colour's packets");
		give_request(false);
		EXPECT(warp->cluster.mattern.colour == (old ^ 1),
		       "a repeated request changed the colour");
		hear_reply(reply_of(0, NEVER));
	}
	uint32_t early = warp->cluster.mattern.in_flight[warp->cluster.mattern.colour ^ 1] =
		UINT32_MAX;
	give_request(true);
	EXPECT(warp->cluster.mattern.in_flight[warp->cluster.mattern.colour] == early,
	       "a packet of the new colour came before the request did, and its count was lost");
}

CHECK(reply_lowest)
{
	warp = stage_node(SELF);
	run(0, 1);
	give_request(true);
	EXPECT(is_never(hear_reply(reply_of(0, NEVER)).gvt.lowest),
	       "a node with only a history holds GVT back");

	uint32_t time = 10 + draw(10);
	struct queued_message *dead = stage_message(warp, HERE, 2);
	dead->message.kind = MESSAGE_CANCELLED;
	node_push(&warp->node, stage_message(warp, HERE, time + 1));
	node_push(&warp->node, stage_message(warp, HERE, time));
	node_push(&warp->node, dead);
	give_request(true);
	expect_lowest(time, "its first live message is pending");

	give_request(true);
	warp->cluster.mattern.first_send = instant_at(time - 3);
	expect_lowest(time - 3, "in this colour it sent a packet");
}

CHECK(reply_hidden)
{
	static struct event_call call;
	warp = stage_node(SELF);
	node_push(&warp->node, stage_message(warp, HERE, 50));
	call.at = instant_at(1);
	warp->node.batch.entries[0].call = &call;

	give_request(true);
	warp->cluster.deferred.earliest = instant_at(40);
	expect_lowest(40, "its lowest work is an event that is deferred");
	give_request(true);
	warp->cluster.running = true;
	call.at = instant_at(30);
	expect_lowest(30, "its lowest work is an event that is running");
	warp->cluster.running = false;
	give_request(true);
	warp->cluster.rollback_to = instant_at(10);
	expect_lowest(10, "it has asked for a global rollback");
}

CHECK(reply_children)
{
	warp = stage_node(SELF);
	node_push(&warp->node, stage_message(warp, HERE, 5));
	for (uint32_t theirs = 3; theirs <= 7; theirs += 2) {
		int here = (int)draw(9) - 4, there = (int)draw(9) - 4;
		warp->cluster.mattern.in_flight[warp->cluster.mattern.colour] = (uint32_t)here;
		give_request(true);
		struct wave_reply sum = hear_reply(reply_of((uint32_t)there, instant_at(theirs)));
		EXPECT((int)sum.gvt.in_flight == here + there,
		       "in_flight of %d and of %d came to %d", here, there, (int)sum.gvt.in_flight);
		EXPECT(same_instant(sum.gvt.lowest, instant_at(theirs < 5 ? theirs : 5)),
		       "lowest of 5 and of %u came to %g", theirs, key_time(sum.gvt.lowest.time));
	}
}

/* Task 4 */

CHECK(verdict)
{
	warp = stage_node(0);
	struct wave_request request = request_of(true);
	struct wave_reply reply = reply_of(1 + draw(5), instant_at(8));
	coordinator_decide(&warp->cluster, &request, &reply);
	EXPECT(same_instant(request.gvt, warp->cluster.gvt),
	       "GVT moved with %u packets on their way", reply.gvt.in_flight);
	EXPECT(!request.new_round, "a new round began before the old colour's packets had arrived");
	reply.gvt.in_flight = 0;
	coordinator_decide(&warp->cluster, &request, &reply);
	EXPECT(request.new_round && same_instant(request.gvt, reply.gvt.lowest),
	       "every packet has arrived, but no new round carries the new GVT");
}
