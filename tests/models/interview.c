/* One event queries an object on another node very many times, so the whole run is one instant.
 * Each prints at every -p aloud=Nth query. */
#include <stdio.h>
#include <warpcube.h>

static tw_id witness;
static uint32_t aloud;

static bool is_aloud(uint32_t number)
{
	return aloud && number % aloud == 0;
}

static void answer(void *state)
{
	(void)state;
	int32_t number = tw_message_at(0)->selector;
	if (is_aloud((uint32_t)number))
		printf("answer %d\n", (int)number);
	tw_reply(&number, sizeof number);
}

static void ask(void *state)
{
	(void)state;
	unsigned long long sum = 0;
	for (int32_t number = 1, reply = 0; number <= 30000; number++) {
		tw_query(witness, number, NULL, 0, &reply, sizeof reply);
		sum += (unsigned)reply;
		if (is_aloud((uint32_t)number))
			printf("so far %llu\n", sum);
	}
	printf("sum %llu\n", sum);
}

TW_TYPE(witness, char, .query = answer);
TW_TYPE(reporter, char, .event = ask);

void tw_setup(void)
{
	aloud = tw_param_whole("aloud", 0, 0, UINT32_MAX);
	witness = tw_add("witness", "witness");
	tw_send(tw_add("reporter", "reporter"), 1, 0, NULL, 0);
}
