/* A process that keeps a message in view while it waits. */
#include <stdio.h>
#include <warpcube.h>

static void peek(void *state)
{
	(void)state;
	for (int32_t round = 0; round < 20; round++) {
		tw_send(tw_me(), tw_now() + 1, round, NULL, 0);
		tw_wait_message();
		const tw_message *message = tw_first();
		tw_hold(tw_exponential(1));
		printf("%d\n", (int)message->selector);
		tw_take(message);
	}
}

TW_TYPE(peeker, char, .run = peek);

void tw_setup(void)
{
	tw_add("peeker", "peeker");
}
