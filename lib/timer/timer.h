/* Timers and deadlines. However many an object has, the kernel holds one live alarm for it: a
 * message to itself, which arrives no later than the earliest of them.
 */
#pragma once

#include "lib/core/library.h"

/* alarm.c */
/* Runs the object at this instant, as an event, even if no message comes. NEVER withdraws that. */
void tw__deadline_set(struct instant at);
/* Ends each event call of an object with PACKED_EXTRAS: sets, keeps or withdraws its alarm. */
void tw__alarm_update(void);

static inline bool deadline_reached(void)
{
	return SECTION->head.flags & PACKED_EXTRAS &&
	       !before(SECTION->call->at, SECTION->extras.deadline);
}

static inline bool has_timers(void)
{
	return SECTION->head.flags & PACKED_EXTRAS && SECTION->extras.timers_by_time.root;
}

/* timer.c */
struct instant tw__timers_next(void); /* when the earliest timer arrives, or NEVER */
/* Removes the timers that arrive now, and appends their messages to the near end of scratch. */
void tw__timers_deliver(void);
void tw__timers_cancel_all(void);
