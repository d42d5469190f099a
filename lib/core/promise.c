/* What a model promises about its sends: lookahead and channels. Only a conservative run relies on
 * them, but every run checks them, so that a model fails in the same way under every engine.
 */
#include <math.h>

#include "lib/core/diagnostics.h"
#include "lib/core/hooks.h"
#include "lib/core/library.h"

void tw_lookahead(tw_time d)
{
	if (SECTION->phase == PHASE_SETUP || SECTION->phase == PHASE_QUERY)
		tw_fail("tw_lookahead may not be called from %s",
			SECTION->phase == PHASE_SETUP ? "tw_setup" : "a query section");
	if (!(SECTION->head.flags & PACKED_HAS_MORE))
		SECTION->more = (struct packed_more){ 0 };
	if (isnan(d))
		tw_fail("a lookahead of NaN");
	if (d < SECTION->more.lookahead)
		tw_fail("a lookahead may not be lowered, from %s to %s",
			tw__digits(SECTION->more.lookahead), tw__digits(d));
	if (d > SECTION->more.lookahead)
		SECTION->fresh.flags |= RESULT_PROMISED;
	SECTION->more.lookahead = d;
	SECTION->plain_after = UINT64_MAX;
	if (d > 0)
		SECTION->head.flags |= PACKED_PROMISED;
}

static bool is_declared(tw_id from, tw_id to)
{
	const struct topology_channel *channels = at_address(tw__topology.channels);
	for (uint32_t low = 0, high = tw__topology.channel_count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		const struct topology_channel *channel = &channels[middle];
		if (channel->from == from && channel->to == to)
			return true;
		if (channel->from < from || (channel->from == from && channel->to < to))
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

static bool is_connected(tw_id from, tw_id to)
{
	if (is_declared(from, to))
		return true;
	tw_id senders = group_end(&tw__topology, from), receivers = group_end(&tw__topology, to);
	return (senders && is_declared(senders, to)) ||
	       (receivers && is_declared(from, receivers)) ||
	       (senders && receivers && is_declared(senders, receivers));
}

struct instant tw__promised_arrival(tw_id to, tw_time at)
{
	struct instant arrival = tw__arrival(at);
	uint32_t flags = SECTION->head.flags;
	if (!(flags & (PACKED_CONNECTED | PACKED_PROMISED)) || to == tw_me())
		return arrival;
	if (flags & PACKED_CONNECTED && !is_connected(tw_me(), to))
		tw_fail("a send to %s, on a channel that tw_connect did not declare",
			tw__describe(to));
	if (flags & PACKED_PROMISED && SECTION->phase != PHASE_INIT) {
		tw_time since = flags & PACKED_PROCESS ? tw__process_latest_read() : tw_now();
		if (at < since + SECTION->more.lookahead)
			tw_fail("a send to %s for time %s breaks the lookahead of %s from "
				"time %s, which allows none before time %s",
				tw__describe(to), tw__digits(at),
				tw__digits(SECTION->more.lookahead), tw__digits(since),
				tw__digits(since + SECTION->more.lookahead));
	}
	return arrival;
}
