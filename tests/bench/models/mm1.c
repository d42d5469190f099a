/* M/M/1 as two processes: a million customers at load 0.9. */
#include <stdio.h>
#include <warpcube.h>

struct desk {
	double stay;
	unsigned long served;
};

static tw_id desk;
static uint32_t customers;

static void arrive(void *state)
{
	(void)state;
	for (uint32_t i = 0; i < customers; i++) {
		tw_wait_until(tw_now() + tw_exponential(1 / 0.9));
		tw_send(desk, tw_now(), 0, NULL, 0);
	}
}

static void serve(void *state)
{
	struct desk *self = state;
	for (;;) {
		if (tw_empty())
			tw_wait_message();
		const tw_message *job = tw_first();
		double came = job->sent;
		tw_take(job);
		tw_wait_until(tw_now() + tw_exponential(1));
		self->stay += tw_now() - came, self->served++;
	}
}

static void tell(void *state)
{
	struct desk *self = state;
	printf("%lu served, mean stay %f\n", self->served, self->stay / (double)self->served);
}

TW_TYPE(door, char, .run = arrive);
TW_TYPE(desk, struct desk, .run = serve, .term = tell);

void tw_setup(void)
{
	customers = (uint32_t)tw_param("customers", 1e6);
	tw_add("door", "door");
	desk = tw_add("desk", "desk");
}
