/* An event that runs away unless a message has calmed its object first. That message comes from a
 * slow event on another node, so the runaway is speculative. With gather=N that event is
 * not reached, as the object first receives N large messages at one instant.
 */
#include <stdio.h>
#include <warpcube.h>

enum {
	THINK,
	CALM,
	ACT
};

struct actor {
	bool calm;
};

static tw_id eager;
static const char bulk[60000];

static void event(void *state)
{
	struct actor *self = state;
	int32_t selector = tw_message_at(0)->selector;
	if (selector == THINK) {
		for (volatile uint32_t i = 0; i < 100000000; i++)
			continue;
		tw_send(eager, 2, CALM, NULL, 0);
	}
	self->calm |= selector == CALM;
	while (selector == ACT && !self->calm)
		tw_send(tw_me(), 4, ACT, bulk, sizeof bulk);
	printf("%s at %g\n", tw_my_name(), tw_now());
}

TW_TYPE(actor, struct actor, .event = event);

void tw_setup(void)
{
	tw_id slow = tw_add("slow", "actor");
	eager = tw_add("eager", "actor");
	tw_place(slow, 0);
	tw_place(eager, 1);
	for (uint32_t i = 0; i < tw_param_whole("gather", 0, 0, 1000); i++)
		tw_send(eager, 0, CALM, bulk, sizeof bulk);
	tw_send(slow, 1, THINK, NULL, 0);
	tw_send(eager, 3, ACT, NULL, 0);
}
