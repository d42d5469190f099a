/* A dozen heavy masters start on node 0. Each event of one creates a worker, which queries its
 * master, does a little work and destroys itself. -p work= is the length of a master's event. */
#include <stdio.h>
#include <warpcube.h>

enum {
	MASTERS = 12
};

struct master {
	uint64_t value;
	unsigned made;
};

static tw_id masters;
static unsigned work;

static uint64_t churn(uint64_t value, unsigned rounds)
{
	for (unsigned i = 0; i < rounds; i++)
		value = (value ^ value >> 29) * UINT64_C(0xbf58476d1ce4e5b9) + i;
	return value;
}

static void master_init(void *state)
{
	(void)state;
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void master_event(void *state)
{
	struct master *master = state;
	char name[32];
	master->value = churn(master->value + 1, work);
	snprintf(name, sizeof name, "worker-%u-%u", (unsigned)tw_index(), master->made++);
	tw_send(tw_create(name, "worker", tw_now() + 0.1), tw_now() + 0.2, 0, NULL, 0);
	tw_send(tw_me(), tw_now() + 0.5 + tw_exponential(0.5), 0, NULL, 0);
}

static void master_query(void *state)
{
	tw_reply(&((struct master *)state)->value, sizeof(uint64_t));
}

static void master_term(void *state)
{
	printf("%u\n", (unsigned)((struct master *)state)->value);
}

static void worker_event(void *state)
{
	uint64_t *value = state;
	tw_query(tw_message_at(0)->from, 0, NULL, 0, value, sizeof *value);
	*value = churn(*value, work / 50);
	tw_destroy(tw_me(), tw_now() + 0.1);
}

TW_TYPE(master, struct master, .init = master_init, .event = master_event, .query = master_query,
	.term = master_term);
TW_TYPE(worker, uint64_t, .event = worker_event);

void tw_setup(void)
{
	work = (unsigned)tw_param("work", 100000);
	masters = tw_add_group("master", "master", MASTERS);
	for (unsigned i = 0; i < MASTERS; i++)
		tw_place(tw_member(masters, i), 0);
}
