/* Overtaking. A batch normally ends at an event that is not before every message that the batch has
 * sent. Where many messages have little or no delay, that leaves one or two events in each, and
 * entering user mode costs more than they do. So a batch may run some further events, which
 * overtake those messages. Most are for other objects and come to no harm. For the rest, the
 * message is a straggler like any other.
 *
 * How many may overtake is learnt, from the entries that it saves and the events that it undoes.
 */
#include "kernel/base/minmax.h"
#include "kernel/timewarp/extensions.h"

/* In units of credit. A message that is overtaken has saved an entry, which costs about a third of
 * what undoing an event does. Once a batch saves several, making it longer gains little. */
#define CREDIT_PER_EVENT 64U /* that may overtake */
#define CREDIT_FOR_TRYING 1U /* when a batch has ended early */
#define CREDIT_FOR_SAVING 4U
#define SAVINGS_MAX 4U /* that count in one batch */
#define COST_OF_UNDOING 48U

/* Where the mean event is heavy, an entry costs nothing beside it. That is so above a fixed time,
 * and on a fast machine above a multiple of the shortest batch, which is little but an entry. */
#define HEAVY_NANOSECONDS 16000U
#define HEAVY_ENTRIES 16U
#define MEAN_OF 64U /* timed batches */

__attribute__((noinline)) bool overtake_holds(struct timewarp *warp, struct queued_message *queued)
{
	const struct batch *batch = &warp->node.batch;
	if (before(batch->entries[batch->done - 1].call->at, queued->message.at))
		return false;
	queued->next = warp->arrivals;
	warp->arrivals = queued;
	warp->overtaking.held++;
	warp->node.counters.overtaken++;
	return true;
}

/* After a timed batch. The host may have interrupted it, so it cannot alone make events heavy. */
static void weigh_events(struct overtaking *overtaking, const struct batch *batch)
{
	if (!overtaking->shortest || batch->nanoseconds < overtaking->shortest)
		overtaking->shortest = batch->nanoseconds;
	uint64_t heavy = smaller((uint64_t)overtaking->shortest * HEAVY_ENTRIES, HEAVY_NANOSECONDS);
	overtaking->sum +=
		(uint32_t)smaller(batch->each, heavy * MEAN_OF / 2) - overtaking->sum / MEAN_OF;
	overtaking->heavy = overtaking->sum / MEAN_OF > heavy;
}

/* A node that has never had to roll back does not start now. */
void overtake_settle(struct timewarp *warp)
{
	struct batch *batch = &warp->node.batch;
	const struct counters *counters = &warp->node.counters;
	uint64_t undone_before = counters->rolled_back;
	uint32_t credit = warp->overtaking.credit;

	if (warp->overtaking.held) {
		deliver_arrivals(warp);
		credit += CREDIT_FOR_SAVING * (uint32_t)smaller(warp->overtaking.held, SAVINGS_MAX);
		uint32_t undone = (uint32_t)(counters->rolled_back - undone_before);
		credit -= (uint32_t)smaller(COST_OF_UNDOING * (uint64_t)undone, credit);
		throttle_spared(&warp->cluster.throttle,
				(uint32_t)smaller(undone, warp->overtaking.held));
		warp->overtaking.held = 0;
	} else if (batch->done < batch->count && undone_before && warp->cluster.active_nodes > 1 &&
		   !warp->node.settings->jump) {
		credit += CREDIT_FOR_TRYING;
	}
	warp->overtaking.credit = (uint32_t)smaller(credit, BATCH_MAX * CREDIT_PER_EVENT);
	if (batch->weight)
		weigh_events(&warp->overtaking, batch);
	batch->overtakes = warp->overtaking.heavy ? 0 : warp->overtaking.credit / CREDIT_PER_EVENT;
}
