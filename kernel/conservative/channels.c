/* Works out, from the topology and the objects, who can send to whom and how soon. A model that
 * declares no channels has them all, which takes one input and one output channel for each node.
 */
#include "kernel/conservative/channels.h"

#include <math.h>

#define ALL_TO_ALL_MAX 16U /* nodes that may all send null messages to each other */

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define EACH_CHANNEL(channel, topology)                                                            \
	for (const struct topology_channel *channel = at_address((topology)->channels),            \
					   *end_ = channel + (topology)->channel_count;            \
	     channel < end_; channel++)
/* NOLINTEND(bugprone-macro-parentheses) */

void channels_init(struct channels *channels, struct node *node)
{
	const struct topology *topology = &node->model->topology;
	uint32_t nodes = node->settings->nodes;
	uint64_t self = UINT64_C(1) << node->id % PEERS_MAX;

	*channels = (struct channels){
		.no_null_messages =
			nodes > 1 &&
			(topology->flags & TOPOLOGY_NO_LOOKAHEAD ||
			 nodes > (topology->channel_count ? PEERS_MAX : ALL_TO_ALL_MAX)),
	};
	if (channels->no_null_messages)
		return;
	if (!topology->channel_count)
		channels->in = channels->out = ((UINT64_C(1) << nodes) - 1) & ~self;
	EACH_CHANNEL(channel, topology) {
		uint64_t from = UINT64_C(1) << home_of(&node->homes, channel->from);
		uint64_t to = UINT64_C(1) << home_of(&node->homes, channel->to);
		channels->in |= to == self ? from & ~self : 0;
		channels->out |= from == self ? to & ~self : 0;
	}
}

static const struct topology_channel *first_channel(const struct topology *topology, uint64_t from)
{
	const struct topology_channel *channels = at_address(topology->channels);
	uint32_t low = 0;
	for (uint32_t high = topology->channel_count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (channels[middle].from < from)
			low = middle + 1;
		else
			high = middle;
	}
	return channels + low;
}

/* Adds an upstream node to an object and all that it reaches here. No object is on the stack twice.
 */
static void spread_upstream(struct channels *channels, struct node *node, struct object **stack,
			    struct object *start, uint64_t peer)
{
	const struct topology *topology = &node->model->topology;
	const struct topology_channel *all = at_address(topology->channels);
	uint32_t depth = 0;

	start->upstream |= peer;
	for (stack[depth++] = start; depth;) {
		uint64_t from = stack[--depth]->id;
		for (const struct topology_channel *channel = first_channel(topology, from);
		     channel < all + topology->channel_count && channel->from == from; channel++) {
			struct object *to = object_find(&node->objects, channel->to);
			if (!to) {
				channels->outputs[home_of(&node->homes, channel->to)].upstream |=
					peer;
			} else if (!(to->upstream & peer)) {
				to->upstream |= peer;
				stack[depth++] = to;
			}
		}
	}
}

void channels_find_upstream(struct channels *channels, struct node *node)
{
	const struct topology *topology = &node->model->topology;
	uint64_t everyone = topology->channel_count ? 0 : channels->in;

	TABLE_EACH(&node->objects, struct object, object)
		object->upstream = everyone;
	EACH_PEER(peer, channels->out)
		channels->outputs[peer].upstream = everyone;
	if (!topology->channel_count || !channels->in)
		return;

	uint32_t bytes = whole_chunks((node->objects.count + 1) * sizeof(struct object *));
	struct object **stack = node_needs(node, pool_allocate(&node->pool, bytes));
	EACH_CHANNEL(channel, topology) {
		struct object *to = object_find(&node->objects, channel->to);
		uint32_t home = home_of(&node->homes, channel->from);
		if (to && home != node->id && !(to->upstream >> home & 1))
			spread_upstream(channels, node, stack, to, UINT64_C(1) << home);
	}
	pool_free(&node->pool, stack, bytes);
}

static void count_sender(struct output_channel *output, const struct object *object)
{
	if (!object || !object->packed)
		return;
	double lookahead = packed_lookahead(object->packed);
	if (lookahead < output->lookahead)
		output->lookahead = lookahead;
	output->processes |= object->packed->flags & PACKED_PROCESS;
}

double channels_survey(struct channels *channels, struct node *node)
{
	const struct topology *topology = &node->model->topology;
	struct output_channel all = { .lookahead = INFINITY };

	channels->zero_lookahead_cycle = channels->no_null_messages;
	if (topology->flags & TOPOLOGY_NO_LOOKAHEAD)
		return 0;
	if (!topology->channel_count)
		TABLE_EACH(&node->objects, struct object, object)
			count_sender(&all, object);
	EACH_PEER(peer, channels->out) {
		channels->outputs[peer].lookahead = all.lookahead;
		channels->outputs[peer].processes = all.processes;
	}
	EACH_CHANNEL(channel, topology) {
		const struct object *from = object_find(&node->objects, channel->from);
		uint32_t home = home_of(&node->homes, channel->to);
		if (home == node->id)
			continue;
		count_sender(&all, from);
		if (!channels->no_null_messages)
			count_sender(&channels->outputs[home], from);
	}
	channels->zero_lookahead_cycle &= all.lookahead == 0;
	EACH_PEER(peer, channels->out)
		channels->zero_lookahead_cycle |=
			channels->outputs[peer].upstream && channels->outputs[peer].lookahead == 0;
	return all.processes ? 0 : all.lookahead;
}
