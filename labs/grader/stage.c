/* A packed state changes size from event to event, so that freeing one by the wrong size shows. */
#include "labs/grader/stage.h"

static struct loaded_model model = {
	.settings = { .memory = 4 * MIB,
		      .swap = FAKE_BLOCKS * PAGE_BYTES,
		      .nodes = STAGE_NODES,
		      .save = SAVE_PAGES },
	.until = { TIME_TERM - 1, UINT64_MAX },
	.start.halt = { UINT64_MAX, UINT64_MAX },
};
struct settings *stage_settings = &model.settings;
static uint32_t sends;

struct timewarp *stage_node(uint32_t id)
{
	model.start.at = instant_at(0);
	struct timewarp *warp = (struct timewarp *)timewarp_start(&model, id);
	warp->node.homes.groups[0].count = STAGE_NODES * STAGE_OBJECTS;
	warp->node.homes.groups[0].scale = (uint32_t)((UINT64_C(1) << 32) / STAGE_OBJECTS);
	return warp;
}

static void *must(void *block)
{
	REQUIRE(block, "the node ran out of memory, so something leaks");
	return block;
}

static void set_state(struct timewarp *warp, struct object *object, uint64_t state)
{
	object->packed_size = (uint16_t)(sizeof *object->packed * (1 + state % 3));
	object->packed = must(pool_allocate(&warp->node.pool, object->packed_size));
	*object->packed = (struct packed_head){ .stream = state };
}

uint64_t stage_state(const struct object *object)
{
	REQUIRE(object->packed, "object %u has no packed state", (unsigned)object->id);
	return object->packed->stream;
}

struct object *stage_object(struct timewarp *warp, uint64_t id)
{
	struct object *object = must(node_object(&warp->node, id));
	if (!object->packed)
		set_state(warp, object, 0);
	return object;
}

struct queued_message *stage_message(struct timewarp *warp, uint64_t to, double time)
{
	struct queued_message *queued =
		must(queued_blank(&warp->node.pool, MESSAGE_EVENT, 1 + noise(64)));
	queued->message.at = instant_at(time);
	queued->message.sent = instant_at(0);
	queued->message.to = to;
	return queued;
}

struct history_entry *stage_event(struct timewarp *warp, struct queued_message *inputs)
{
	struct object *object = stage_object(warp, inputs->message.to);
	struct history_entry *event = must(pool_allocate(&warp->node.pool, sizeof *event));
	*event = (struct history_entry){
		.at = inputs->message.at,
		.earlier_at = object->last_at,
		.earlier = object->last,
		.object = object,
		.inputs = inputs,
		.packed = object->packed,
		.packed_size = object->packed_size,
		.flags = RESULT_EVENT,
		.bytes = 200 + noise(100),
	};
	for (; inputs; inputs = inputs->next)
		event->messages++;
	list_append(&warp->history, &event->link);
	throttle_ran(&warp->cluster.throttle, event->bytes);
	if (before(event->at, warp->frontier))
		warp->sorted = warp->frontier;
	else
		warp->frontier = event->at;

	set_state(warp, object, stage_state(object) + 1);
	object->last = event;
	object->last_at = event->at;
	object->events++;
	object->messages += event->messages;
	return event;
}

struct queued_message *stage_send(struct timewarp *warp, struct history_entry *event, uint64_t to,
				  double time)
{
	struct queued_message *queued = stage_message(warp, to, time);
	bool remote = to / STAGE_OBJECTS != warp->node.id;
	queued->message.from = event->object->id;
	queued->message.sent = event->at;
	queued->message.order = ++sends;
	queued->message.serial = remote ? ++warp->serial : 0;
	add_sibling(remote ? &event->output_queue : &event->local_sends, queued);
	return queued;
}

struct queued_message *stage_print(struct timewarp *warp, struct history_entry *event)
{
	add_sibling(&event->output_queue,
		    must(output_record_create(&warp->node.pool, event->at, "object",
					      event->object->id, REPORT_STDOUT, "\n", 1)));
	return event->output_queue;
}

uint32_t stage_history(const struct timewarp *warp)
{
	uint32_t count = 0;
	for (const struct list_node *link = warp->history.next; link != &warp->history;
	     link = link->next)
		REQUIRE(++count < 100000, "the history runs in a circle: a freed event is on it");
	return count;
}
