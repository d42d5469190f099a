/* C's random numbers, drawn from the running object's own stream so that they roll back. */
#include <stdlib.h>

#include "lib/libc/libc.h"

REPLACEABLE int rand(void)
{
	return (int)tw_below(RAND_MAX + 1U);
}

REPLACEABLE long random(void)
{
	return (long)tw_below(RAND_MAX + 1U);
}

REPLACEABLE long lrand48(void)
{
	return (long)tw_below(RAND_MAX + 1U);
}

REPLACEABLE double drand48(void)
{
	return tw_uniform();
}

/* A seed repeats an object's numbers, as C promises. Other objects and other runs still get
 * different ones from it. */
static void restart_stream(uint32_t seed)
{
	uint64_t object = SECTION->call ? SECTION->call->object : TW_NOBODY;
	SECTION->head.stream = scramble(scramble(scramble(stream_seed()) ^ object) + seed);
}

REPLACEABLE void srand(unsigned seed)
{
	restart_stream(seed);
}

REPLACEABLE void srandom(unsigned seed)
{
	restart_stream(seed);
}

REPLACEABLE void srand48(long seed)
{
	restart_stream((uint32_t)seed);
}
