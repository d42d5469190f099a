/* One event that adds to random words of a heap of -p mib=N. */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

static unsigned words, touches;

static void count(void *state)
{
	(void)state;
	unsigned *table = calloc(words, sizeof *table), sum = 0;
	for (unsigned i = 0; i < touches; i++)
		sum += table[tw_below(words)]++;
	printf("%u\n", sum);
}

TW_TYPE(counter, int, .event = count);

void tw_setup(void)
{
	words = tw_param_whole("mib", 16, 1, 64) << 18;
	touches = tw_param_whole("touches", 1000000, 0, UINT32_MAX);
	tw_send(tw_add("counter", "counter"), 1, 0, NULL, 0);
}
