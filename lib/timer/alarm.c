/* The object's one live alarm. Moving a timer or a deadline later costs no message: the alarm rings
 * too soon, which is no event, and is then set again. Moving it earlier sends a new alarm with a
 * new serial number. The kernel can tell from the packed state that the old one is dead, and frees
 * it (kernel/core/alarm.c). A dead alarm that rings first does no harm either.
 */
#include <string.h>

#include "lib/timer/timer.h"

void tw__deadline_set(struct instant at)
{
	MARK_USE(TOPOLOGY_DEADLINES);
	if (!is_never(at) || SECTION->head.flags & PACKED_EXTRAS)
		my_extras()->deadline = at;
}

void tw__alarm_update(void)
{
	struct extras *extras = &SECTION->extras;
	struct instant now = SECTION->call->at;
	struct instant due = earlier_of(extras->deadline, tw__timers_next());
	bool pending = SECTION->head.flags & PACKED_ALARM && before(now, extras->alarm);

	/* Something can be overdue only in a call that is ignored, and will be rolled back. */
	if (is_never(due) || !before(now, due) || now.time == TIME_TERM) {
		SECTION->head.flags &= ~PACKED_ALARM;
	} else if (!pending || before(due, extras->alarm)) {
		uint32_t serial = ++SECTION->more.alarm_serial;
		SECTION->head.flags |= PACKED_ALARM;
		extras->alarm = due;
		memcpy(tw__message(tw_me(), due, MESSAGE_ALARM, ALARM_PLAIN, sizeof serial),
		       &serial, sizeof serial);
	}
}
