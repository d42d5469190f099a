/* Works out, from the topology and the objects, who can send to whom and how soon. A model that
 * declares no channels has them all, which takes one inlet and one outlet for each node.
 */
#include "kernel/conservative/channels.h"

#include <math.h>

#define CHATTER_MAX 16U /* nodes that may all send null messages to each other */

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
		.silent =
			nodes > 1 && (topology->flags & TOPOLOGY_UNRULY ||
				      nodes > (topology->channel_count ? PEERS_MAX : CHATTER_MAX)),
	};
	if (channels->silent)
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

/* Adds a feeder to an object and all that it reaches here. No object is on the stack twice. */
static void feed(struct channels *channels, struct node *node, struct object **stack,
		 struct object *fed, uint64_t feeder)
{
	const struct topology *topology = &node->model->topology;
	const struct topology_channel *all = at_address(topology->channels);
	uint32_t depth = 0;

	fed->feeders |= feeder;
	for (stack[depth++] = fed; depth;) {
		uint64_t from = stack[--depth]->id;
		for (const struct topology_channel *channel = first_channel(topology, from);
		     channel < all + topology->channel_count && channel->from == from; channel++) {
			struct object *to = object_find(&node->objects, channel->to);
			if (!to) {
				channels->outlets[home_of(&node->homes, channel->to)].feeders |=
					feeder;
			} else if (!(to->feeders & feeder)) {
				to->feeders |= feeder;
				stack[depth++] = to;
			}
		}
	}
}

void channels_trace(struct channels *channels, struct node *node)
{
	const struct topology *topology = &node->model->topology;
	uint64_t everyone = topology->channel_count ? 0 : channels->in;

	TABLE_EACH(&node->objects, struct object, object)
		object->feeders = everyone;
	EACH_PEER(peer, channels->out)
		channels->outlets[peer].feeders = everyone;
	if (!topology->channel_count || !channels->in)
		return;

	uint32_t bytes = whole_chunks((node->objects.count + 1) * sizeof(struct object *));
	struct object **stack = node_needs(node, pool_allocate(&node->pool, bytes));
	EACH_CHANNEL(channel, topology) {
		struct object *to = object_find(&node->objects, channel->to);
		uint32_t home = home_of(&node->homes, channel->from);
		if (to && home != node->id && !(to->feeders >> home & 1))
			feed(channels, node, stack, to, UINT64_C(1) << home);
	}
	pool_free(&node->pool, stack, bytes);
}

static void count_sender(struct outlet *outlet, const struct object *object)
{
	if (!object || !object->packed)
		return;
	double lookahead = packed_lookahead(object->packed);
	if (lookahead < outlet->lookahead)
		outlet->lookahead = lookahead;
	outlet->processes |= object->packed->flags & PACKED_PROCESS;
}

double channels_survey(struct channels *channels, struct node *node)
{
	const struct topology *topology = &node->model->topology;
	struct outlet all = { .lookahead = INFINITY };

	channels->echoes = channels->silent;
	if (topology->flags & TOPOLOGY_UNRULY)
		return 0;
	if (!topology->channel_count)
		TABLE_EACH(&node->objects, struct object, object)
			count_sender(&all, object);
	EACH_PEER(peer, channels->out) {
		channels->outlets[peer].lookahead = all.lookahead;
		channels->outlets[peer].processes = all.processes;
	}
	EACH_CHANNEL(channel, topology) {
		const struct object *from = object_find(&node->objects, channel->from);
		uint32_t home = home_of(&node->homes, channel->to);
		if (home == node->id)
			continue;
		count_sender(&all, from);
		if (!channels->silent)
			count_sender(&channels->outlets[home], from);
	}
	channels->echoes &= all.lookahead == 0;
	EACH_PEER(peer, channels->out)
		channels->echoes |=
			channels->outlets[peer].feeders && channels->outlets[peer].lookahead == 0;
	return all.processes ? 0 : all.lookahead;
}
