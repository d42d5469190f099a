/* When to save. Unless the user sets the period, it is as long as the run so far, up to a minute,
 * so that a crash never loses more than half; but saving may take only a small share of the time.
 */
#include "kernel/base/minmax.h"
#include "kernel/checkpoint/checkpoint.h"
#include "kernel/core/node.h"

#define SHORTEST UINT64_C(500000000) /* nanoseconds */
#define LONGEST UINT64_C(60000000000)
#define RUN_FOR_EACH_SAVE 50U /* a period is at least this many times the last save */

static uint64_t next_wait(const struct period *period, const struct node *node, uint64_t now)
{
	uint64_t age = now - period->start;
	if (node->settings->checkpoint_every)
		return node->settings->checkpoint_every;
	return larger(larger(SHORTEST, smaller(age, LONGEST)),
		      RUN_FOR_EACH_SAVE * (now - period->began));
}

void period_restart(struct period *period, const struct node *node, struct instant gvt)
{
	uint64_t now = port_clock();
	period->due = now + next_wait(period, node, now);
	period->saved_at = gvt;
}

/* Saving abandons the running event. So that an event longer than the period can end, there is no
 * second save until GVT has moved. */
bool period_over(struct period *period, const struct node *node, struct instant gvt)
{
	if (!node->settings->checkpoint || gvt.time >= TIME_TERM)
		return false;
	if (!period->due) {
		period->start = period->began = node->now;
		period_restart(period, node, gvt);
	}
	uint32_t asked = port_checkpoints_asked();
	if ((node->now < period->due && asked == period->asked) || !before(period->saved_at, gvt))
		return false;
	period->asked = asked;
	period->began = node->now;
	return true;
}
