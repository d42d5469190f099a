/* Tokens go round rings whose members are interleaved, so the default placement cuts every ring.
 * Some lone objects have names that a table could mistake for something else.
 */
#include <stdio.h>
#include <warpcube.h>

static tw_id members;
static uint32_t rings, count;

static void pass(void *state)
{
	++*(unsigned *)state;
	tw_send(tw_member(members, (tw_index() + rings) % count), tw_now() + 1, 0, NULL, 0);
}

static void tell(void *state)
{
	printf("%s %u\n", tw_my_name(), *(unsigned *)state);
}

/* Its workers have far more to do than all the rings. */
static void spawn_workers(void *state)
{
	(void)state;
	for (int i = 0; i < 20; i++)
		tw_spawn("worker", 1, NULL, 0);
}

static void work(void *state)
{
	for (volatile unsigned *count = state; *count < 2000000;)
		++*count;
}

TW_TYPE(spawner, char, .init = spawn_workers);
TW_TYPE(worker, unsigned, .init = work);
TW_TYPE(member, unsigned, .event = pass, .term = tell);
TW_TYPE(idler, unsigned, .term = tell);

void tw_setup(void)
{
	static const char *const awkward[] = { "#1",      " a ",  "a,b;c",      "\"q\"",
					       "=1+1",    "t\tb", "object",     "x[07]",
					       "lone[3]", "b\\n", "Zo\xc3\xab", "m" };
	rings = tw_param_whole("rings", 2, 1, 100);
	count = 20 * rings;
	members = tw_add_group("m", "member", count);
	for (uint32_t i = 0; i < count; i++)
		tw_send(tw_member(members, i), 0, 0, NULL, 0);
	for (size_t i = 0; i < sizeof awkward / sizeof *awkward * (size_t)tw_param("awkward", 0);
	     i++)
		tw_add(awkward[i], "idler");
	if (tw_param("spawner", 0))
		tw_add("spawner", "spawner");
	if (tw_param("placed", 0))
		tw_place(members, 1);
}
