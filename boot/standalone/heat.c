/* Turns a temperature into a length of rest: a millisecond for each degree, from HEAT_SLOW on. */
#include "boot/standalone/heat.h"

#include <stdio.h>

#define STRIKES 4U /* one wild reading does not end a run */
#define TELL_AGAIN (UINT64_C(600) * 1000000000)

const char *heat_measured(struct heat *heat, int32_t millidegrees, uint64_t now)
{
	int degrees = millidegrees / 1000;
	int capped = degrees < HEAT_STOP ? degrees : HEAT_STOP;
	heat->rest = degrees < HEAT_SLOW ? 0 : (uint32_t)(capped - HEAT_SLOW + 1);
	heat->strikes = degrees < HEAT_STOP ? 0 : heat->strikes + 1;
	heat->too_hot = heat->strikes >= STRIKES;
	if (!heat->too_hot && (!heat->rest || (heat->told_at && now - heat->told_at < TELL_AGAIN)))
		return NULL;
	heat->told_at = now;
	snprintf(heat->text, sizeof heat->text, "the chip is at %d C, so %s: fit a heat sink",
		 degrees, heat->too_hot ? "it has stopped" : "its cores are slowed");
	return heat->text;
}
