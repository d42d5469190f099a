/* Works out, from the topology and the objects, who can send to whom and how soon. A model that
 * declares no channels has them all, which takes one input and one output channel for each node.
 */
#include "kernel/conservative/channels.h"

#include <math.h>

#define ALL_TO_ALL_MAX 16U /* nodes that may all send null messages to each other */

struct end_homes homes_of_end(struct channels *channels, struct node *node, uint64_t end)
{
	const struct topology_entry *group = channel_group(&node->model->topology, end);
	if (group && channels->last_group.end == end)
		return channels->last_group;
	struct end_homes homes = { .end = end };
	EACH_ID(id, group, end) {
		uint32_t home = home_of(&node->homes, id);
		homes.nodes |= UINT64_C(1) << home % PEERS_MAX;
		homes.any_remote |= home != node->id;
	}
	if (group)
		channels->last_group = homes;
	return homes;
}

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
	struct end_homes from = { 0 };
	EACH_CHANNEL(channel, topology) {
		if (from.end != channel->from)
			from = homes_of_end(channels, node, channel->from);
		uint64_t to = homes_of_end(channels, node, channel->to).nodes;
		channels->in |= to & self ? from.nodes & ~self : 0;
		channels->out |= from.nodes & self ? to & ~self : 0;
	}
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

static void add_senders(struct output_channel *sum, const struct output_channel *senders)
{
	if (senders->lookahead < sum->lookahead)
		sum->lookahead = senders->lookahead;
	sum->processes |= senders->processes;
}

/* Adds each sender on this node to the output channels that it has, and to all. */
static void survey_declared(struct channels *channels, struct node *node,
			    struct output_channel *all)
{
	const struct topology *topology = &node->model->topology;
	struct output_channel senders = { 0 }; /* those that the end "from" stands for */
	uint64_t from = 0;
	EACH_CHANNEL(channel, topology) {
		struct end_homes to = homes_of_end(channels, node, channel->to);
		if (!to.any_remote)
			continue;
		if (from != channel->from || !from) {
			const struct topology_entry *group =
				channel_group(topology, from = channel->from);
			senders = (struct output_channel){ .lookahead = INFINITY };
			EACH_ID(id, group, from)
				count_sender(&senders, object_find(&node->objects, id));
		}
		add_senders(all, &senders);
		EACH_PEER(peer, to.nodes & channels->out)
			add_senders(&channels->outputs[peer], &senders);
	}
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
	survey_declared(channels, node, &all);
	channels->zero_lookahead_cycle &= all.lookahead == 0;
	EACH_PEER(peer, channels->out)
		channels->zero_lookahead_cycle |=
			channels->outputs[peer].upstream && channels->outputs[peer].lookahead == 0;
	return all.processes ? 0 : all.lookahead;
}
