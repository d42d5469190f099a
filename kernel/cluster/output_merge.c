/* The merge of output up the tree. An output record can be passed on only when every child has
 * either a later one ready, or none left. */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define PARCEL_HEAD ((uint32_t)offsetof(struct parcel, records))

_Static_assert(sizeof(struct parcel) + 512 <= CONTROL_MAX, "a parcel and a wave fit one link");
_Static_assert(sizeof(struct message) + NAME_BYTES + REPORT_MAX <= PARCEL_BYTES, "a line fits");

void gather_init(struct warp *warp)
{
	struct gather *gather = &warp->gather;
	gather->child_count = cube_children(warp->node.id, warp->node.settings->nodes);
	gather->children = port_reserve((gather->child_count + 1) * sizeof *gather->children);
	gather->out = port_reserve(sizeof *gather->out);
	gather->out->control = CONTROL_LINES;
	gather->out->from = warp->node.id;
}

void gather_begin(struct warp *warp, enum command command)
{
	struct gather *gather = &warp->gather;
	struct node *node = &warp->node;
	gather->active = gather->may_send = true;
	gather->closing = command == COMMAND_REPORT;
	gather->saving = command == COMMAND_SAVE;
	gather->own = gather->saving ? checkpoint_record(node)
				     : output_take_before(&node->printed,
							  first_turn(node->model, warp->gvt));
	for (uint32_t d = 0; d < gather->child_count; d++) {
		gather->children[d].taken = gather->children[d].parcel.size = 0;
		gather->children[d].parcel.last = false;
	}
}

void gather_control(struct warp *warp, const struct parcel *parcel)
{
	if (parcel->control == CONTROL_MORE_LINES) {
		warp->gather.may_send = true;
		return;
	}
	struct source *child = &warp->gather.children[cube_hop(warp->node.id, parcel->from)];
	memcpy(&child->parcel, parcel, PARCEL_HEAD + parcel->size);
	child->taken = 0;
}

static bool send_parcel(struct warp *warp, bool last)
{
	struct gather *gather = &warp->gather;
	if (!gather->may_send)
		return false;
	gather->out->last = last;
	send_control(warp, cube_parent(warp->node.id), gather->out,
		     PARCEL_HEAD + gather->out->size);
	gather->out->size = 0;
	gather->may_send = false;
	return true;
}

static bool pass_on(struct warp *warp, const struct message *record)
{
	struct parcel *out = warp->gather.out;
	if (warp->node.console) {
		output_record_write(warp->node.console, record);
		return true;
	}
	if (out->size + message_bytes(record) > PARCEL_BYTES && !send_parcel(warp, false))
		return false;
	memcpy(out->records + out->size, record, message_bytes(record));
	out->size += message_bytes(record);
	return true;
}

static void take_from_child(struct warp *warp, struct source *child, const struct message *record)
{
	child->taken += message_bytes(record);
	if (child->taken == child->parcel.size && !child->parcel.last)
		send_control(warp, child->parcel.from, &(chunk){ CONTROL_MORE_LINES },
			     sizeof(chunk));
}

static bool finish(struct warp *warp)
{
	if (warp->node.console)
		console_flush(warp->node.console);
	else if (!send_parcel(warp, true))
		return false;
	warp->gather.active = false;
	return true;
}

/* Moves one output record, or ends the gathering. Returns false if it must wait for another node.
 */
static bool move_record(struct warp *warp)
{
	struct gather *gather = &warp->gather;
	if (!gather->own && gather->closing)
		gather->own = node_closing_records(&warp->node);

	struct queued_message *own = gather->own;
	const struct message *best = own ? &own->message : NULL;
	struct source *from = NULL;
	for (struct source *c = gather->children; c < gather->children + gather->child_count; c++) {
		const struct message *record = (const void *)(c->parcel.records + c->taken);
		if (c->taken == c->parcel.size) {
			if (!c->parcel.last)
				return false;
		} else if (!best || output_record_precedes(record, best)) {
			best = record;
			from = c;
		}
	}
	if (!best)
		return finish(warp);
	if (!pass_on(warp, best))
		return false;
	if (from) {
		take_from_child(warp, from, best);
	} else if (gather->saving) {
		gather->own = checkpoint_record(&warp->node);
	} else {
		gather->own = own->next;
		queued_free(&warp->node.pool, own);
	}
	return true;
}

bool gather_pump(struct warp *warp)
{
	bool moved = false;
	while (warp->gather.active && move_record(warp))
		moved = true;
	return moved;
}
