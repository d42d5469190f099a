/* Finds each object's upstream nodes, by a depth-first search along the declared channels from each
 * channel that enters this node. A group's end is searched once for each peer, however many
 * channels lead to it, so two connected groups cost the sum of their sizes and not the product.
 */
#include <string.h>

#include "kernel/conservative/channels.h"

/* For one group, the sets of peers whose search has done each of these. */
struct group_marks {
	uint64_t entered; /* come from the peer itself to the members on this node */
	uint64_t reached; /* come from an object of this node to all the members */
	uint64_t left;    /* followed the channels from the whole group */
};

struct search {
	struct channels *channels;
	struct node *node;
	const struct topology *topology;
	struct group_marks *marks; /* one for each entry of the topology */
	struct object **stack;     /* no object is on it twice */
	uint32_t depth;
	uint64_t peer; /* as a set of one */
};

static struct group_marks *marks_of(const struct search *search, const struct topology_entry *group)
{
	return &search->marks[group -
			      (const struct topology_entry *)at_address(search->topology->entries)];
}

static bool is_first_visit(const struct search *search, uint64_t *mark)
{
	bool first = !(*mark & search->peer);
	*mark |= search->peer;
	return first;
}

/* Comes to the end of a channel. If its sender is on this node, it may lead out again. */
static void reach(struct search *search, uint64_t end, bool from_here)
{
	const struct topology_entry *group = channel_group(search->topology, end);
	struct group_marks *marks = group ? marks_of(search, group) : NULL;
	if (marks && !is_first_visit(search, from_here ? &marks->reached : &marks->entered))
		return;
	EACH_ID(id, group, end) {
		struct object *to = object_find(&search->node->objects, id);
		if (to && is_first_visit(search, &to->upstream))
			search->stack[search->depth++] = to;
		if (!to && from_here)
			search->channels->outputs[home_of(&search->node->homes, id)].upstream |=
				search->peer;
	}
}

static void follow_channels(struct search *search, uint64_t from)
{
	const struct topology_channel *all = at_address(search->topology->channels);
	uint32_t low = 0, count = search->topology->channel_count;
	for (uint32_t high = count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (all[middle].from < from)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < count && all[low].from == from; low++)
		reach(search, all[low].to, true);
}

static void search_from(struct search *search, uint64_t end)
{
	for (reach(search, end, false); search->depth;) {
		uint64_t from = search->stack[--search->depth]->id;
		uint64_t whole_group = search->marks ? group_end(search->topology, from) : 0;
		follow_channels(search, from);
		if (whole_group &&
		    is_first_visit(
			    search,
			    &marks_of(search, channel_group(search->topology, whole_group))->left))
			follow_channels(search, whole_group);
	}
}

static bool connects_groups(const struct topology *topology)
{
	EACH_CHANNEL(channel, topology)
		if (channel_group(topology, channel->from) || channel_group(topology, channel->to))
			return true;
	return false;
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

	uint32_t stack_bytes = whole_chunks((node->objects.count + 1) * sizeof(struct object *));
	uint32_t mark_bytes =
		connects_groups(topology)
			? whole_chunks(topology->entry_count * sizeof(struct group_marks))
			: 0;
	char *memory = node_needs(node, pool_allocate(&node->pool, mark_bytes + stack_bytes));
	struct search search = { channels,
				 node,
				 topology,
				 mark_bytes ? memset(memory, 0, mark_bytes) : NULL,
				 (void *)(memory + mark_bytes),
				 0,
				 0 };
	EACH_CHANNEL(channel, topology)
		EACH_PEER(peer, homes_of_end(channels, node, channel->from).nodes & channels->in) {
			search.peer = UINT64_C(1) << peer;
			search_from(&search, channel->to);
		}
	pool_free(&node->pool, memory, mark_bytes + stack_bytes);
}
