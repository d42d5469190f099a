/* The merge of output up the tree. An output record can be passed on only when every child has
 * either a later one ready, or none left. */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define OUTPUT_PACKET_HEAD ((uint32_t)offsetof(struct output_packet, records))

_Static_assert(sizeof(struct output_packet) + 512 <= CONTROL_MAX,
	       "a packet and a wave fit one link");
_Static_assert(sizeof(struct message) + NAME_BYTES + REPORT_MAX <= OUTPUT_PACKET_BYTES,
	       "an output record fits");

void merge_init(struct cluster *cluster)
{
	struct merge *merge = &cluster->merge;
	merge->children = port_reserve((cluster->wave.children + 1) * sizeof *merge->children);
	merge->out = port_reserve(sizeof *merge->out);
	merge->out->control = CONTROL_OUTPUT;
	merge->out->from = cluster->node.id;
}

void merge_begin(struct cluster *cluster, enum command command)
{
	struct merge *merge = &cluster->merge;
	struct node *node = &cluster->node;
	merge->active = merge->may_send = true;
	merge->closing = command == COMMAND_REPORT;
	merge->saving = command == COMMAND_SAVE;
	merge->all_results = command == COMMAND_ROLL_BACK;
	results_absorb_before(node, first_turn(node->model, cluster->gvt));
	merge->own = merge->saving ? checkpoint_record(node)
				   : output_take_before(&node->printed,
							first_turn(node->model, cluster->gvt));
	for (uint32_t d = 0; d < cluster->wave.children; d++) {
		merge->children[d].taken = merge->children[d].packet.size = 0;
		merge->children[d].packet.last = false;
	}
}

void merge_receive(struct cluster *cluster, const struct output_packet *packet)
{
	if (packet->control == CONTROL_MORE_OUTPUT) {
		cluster->merge.may_send = true;
		return;
	}
	struct merge_source *child =
		&cluster->merge.children[cube_hop(cluster->node.id, packet->from)];
	memcpy(&child->packet, packet, OUTPUT_PACKET_HEAD + packet->size);
	child->taken = 0;
}

static bool send_packet(struct cluster *cluster, bool last)
{
	struct merge *merge = &cluster->merge;
	if (!merge->may_send)
		return false;
	merge->out->last = last;
	cluster_send_control(cluster, cube_parent(cluster->node.id), merge->out,
			     OUTPUT_PACKET_HEAD + merge->out->size);
	merge->out->size = 0;
	merge->may_send = false;
	return true;
}

/* Whether the record carries the model's measurements (kernel/results). Such a record is not from
 * the pool, and node 0 adds it to the results instead of printing it. */
static bool is_of_results(const struct message *record)
{
	return record->selector == REPORT_BLOCKS || record->selector == REPORT_SERIES;
}

static bool pass_on(struct cluster *cluster, const struct message *record)
{
	struct output_packet *out = cluster->merge.out;
	if (cluster->node.console) {
		if (is_of_results(record))
			results_receive(&cluster->node, record);
		else
			output_record_write(cluster->node.console, record);
		return true;
	}
	if (out->size + message_bytes(record) > OUTPUT_PACKET_BYTES && !send_packet(cluster, false))
		return false;
	memcpy(out->records + out->size, record, message_bytes(record));
	out->size += message_bytes(record);
	return true;
}

static void take_from_child(struct cluster *cluster, struct merge_source *child,
			    const struct message *record)
{
	child->taken += message_bytes(record);
	if (child->taken == child->packet.size && !child->packet.last)
		cluster_send_control(cluster, child->packet.from, &(chunk){ CONTROL_MORE_OUTPUT },
				     sizeof(chunk));
}

static bool finish(struct cluster *cluster)
{
	if (cluster->node.console)
		console_flush(cluster->node.console);
	else if (!send_packet(cluster, true))
		return false;
	cluster->merge.active = false;
	return true;
}

/* Moves one output record, or ends the merge. Returns false if it must wait for another node.
 */
static bool move_record(struct cluster *cluster)
{
	struct merge *merge = &cluster->merge;
	if (!merge->own && merge->closing)
		merge->own = node_closing_records(&cluster->node);
	else if (!merge->own && !merge->saving)
		merge->own = results_next_record(&cluster->node, merge->all_results);

	struct queued_message *own = merge->own;
	const struct message *best = own ? &own->message : NULL;
	struct merge_source *from = NULL;
	for (struct merge_source *c = merge->children; c < merge->children + cluster->wave.children;
	     c++) {
		const struct message *record = (const void *)(c->packet.records + c->taken);
		if (c->taken == c->packet.size) {
			if (!c->packet.last)
				return false;
		} else if (!best || output_record_precedes(record, best)) {
			best = record;
			from = c;
		}
	}
	if (!best)
		return finish(cluster);
	if (!pass_on(cluster, best))
		return false;
	if (from) {
		take_from_child(cluster, from, best);
	} else if (merge->saving) {
		merge->own = checkpoint_record(&cluster->node);
	} else {
		merge->own = own->next;
		if (!is_of_results(best))
			queued_free(&cluster->node.pool, own);
	}
	return true;
}

bool merge_poll(struct cluster *cluster)
{
	bool moved = false;
	while (cluster->merge.active && move_record(cluster))
		moved = true;
	return moved;
}
