/* A process that gets a message in each unit of time, and lets -p known=N of them wait. */
#include <warpcube.h>

static uint32_t known;

static void serve(void *state)
{
	(void)state;
	for (uint32_t received = 0;; received++) {
		tw_send(tw_me(), tw_now() + 1, 0, NULL, 0);
		tw_wait_until(tw_now() + 1);
		if (received >= known)
			tw_take(tw_first());
	}
}

TW_TYPE(desk, char, .run = serve);

void tw_setup(void)
{
	known = tw_param_whole("known", 10, 1, UINT32_MAX);
	tw_add("desk", "desk");
}
