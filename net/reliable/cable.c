/* Stacks the layers of a cable, and tends all of a node's cables when the node is idle.
 * All state is in the cables, so one process can hold those of many nodes.
 */
#include "net/reliable/cable.h"

#include "kernel/base/minmax.h"

struct link *cables_add(struct cables *cables, struct cable *zeroed, struct wire *wire,
			uint32_t neighbour)
{
	uint64_t ends = (uint64_t)cables->node << 48 | (uint64_t)neighbour << 32;
	if (cables->settings->chaos)
		wire = lossy_over(&zeroed->lossy, wire, cables->settings->chaos_seed ^ ends);
	if (wire->is_stream)
		wire = slip_over(&zeroed->slip, wire);
	framing_start(&zeroed->framing, wire, cables->node, neighbour);
	zeroed->next = cables->first;
	cables->first = zeroed;
	return &zeroed->framing.link;
}

uint64_t cables_rest(struct cables *cables, uint64_t deadline)
{
	for (struct cable *cable = cables->first; cable; cable = cable->next)
		deadline = smaller(deadline, framing_rest(&cable->framing));
	return deadline;
}

uint64_t cables_linger(struct cables *cables)
{
	for (struct cable *cable = cables->first; cable; cable = cable->next) {
		struct link *link = &cable->framing.link;
		uint8_t unwanted[SEGMENT_MAX];
		while (link->read(link, unwanted, sizeof unwanted))
			continue;
	}
	return cables_rest(cables, UINT64_MAX);
}
