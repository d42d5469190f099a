/* TWOS's virtual time. The two sequence numbers are the halves of an instant's order. */
#include "lib/twos/twos.h"

VTime newVTime(STime simtime, Ulong sequence1, Ulong sequence2)
{
	return (VTime){ simtime, sequence1, sequence2 };
}

/* The order of an init or a term only ranks its object, so the model does not see it. */
VTime tw__vtime(struct instant at)
{
	if (at.time <= TIME_INIT || at.time >= TIME_TERM)
		return newVTime(at.time <= TIME_INIT ? NEGINF : POSINF, 0, 0);
	return newVTime(key_time(at.time), (uint32_t)(at.order >> 32), (uint32_t)at.order);
}

VTime obj_now(void)
{
	return tw__vtime(SECTION->call ? SECTION->call->at : (struct instant){ TIME_SETUP, 0 });
}

VTime SetSimTime(VTime time, STime simtime)
{
	return newVTime(simtime, time.sequence1, time.sequence2);
}

VTime SetSequence1(VTime time, Ulong sequence1)
{
	return newVTime(time.simtime, sequence1, time.sequence2);
}

VTime SetSequence2(VTime time, Ulong sequence2)
{
	return newVTime(time.simtime, time.sequence1, sequence2);
}

VTime IncSimTime(STime more)
{
	VTime now = obj_now();
	return SetSimTime(now, now.simtime + more);
}

VTime IncSequence1(Ulong more)
{
	VTime now = obj_now();
	return SetSequence1(now, now.sequence1 + more);
}

VTime IncSequence2(Ulong more)
{
	VTime now = obj_now();
	return SetSequence2(now, now.sequence2 + more);
}

/* TWOS reads commas and writes none. */
VTime sscanVTime(const char *text)
{
	VTime time = { 0 };
	(void)sscanf(text, "%lf, %lu, %lu", &time.simtime, &time.sequence1, &time.sequence2);
	return time;
}

int sprintVTime(char *text, VTime time)
{
	return sprintf(text, "%f %ld %ld", time.simtime, (long)time.sequence1,
		       (long)time.sequence2);
}
