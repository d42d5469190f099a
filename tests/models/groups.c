/* A ring of groups. Each member passes a token to any member of the next group, but some of
 * the last group's go by way of a lone hub. The channels are declared between whole groups.
 */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

static uint32_t groups, members;
static tw_id hub;

static tw_id group_named(uint32_t number)
{
	char name[32];
	snprintf(name, sizeof name, "g%u", (unsigned)(number % groups));
	return tw_find(name);
}

static void send_to(uint32_t group)
{
	tw_send(tw_member(group_named(group), (uint32_t)(tw_uniform() * members)),
		tw_now() + 1 + tw_exponential(1), 0, NULL, 0);
}

static uint32_t my_group(void)
{
	return (uint32_t)strtoul(tw_my_name() + 1, NULL, 10);
}

static void init(void *state)
{
	(void)state;
	tw_lookahead(1);
	if (tw_me() != hub && tw_index() < 8)
		send_to(my_group() + (uint32_t)tw_param("skip", 1));
}

static void pass(void *state)
{
	++*(unsigned *)state;
	if (tw_me() == hub)
		send_to(0);
	else if (my_group() == groups - 1 && tw_uniform() < 0.1)
		tw_send(hub, tw_now() + 1, 0, NULL, 0);
	else
		send_to(my_group() + 1);
}

static void tell(void *state)
{
	if (*(unsigned *)state)
		printf("%s %u\n", tw_my_name(), *(unsigned *)state);
}

TW_TYPE(member, unsigned, .init = init, .event = pass, .term = tell);

void tw_setup(void)
{
	char name[32];
	groups = tw_param_whole("groups", 4, 1, 1000000);
	members = tw_param_whole("members", 1, 1, 1000000);
	hub = tw_add("hub", "member");
	if (tw_param("find_early", 0))
		group_named(groups - 1);
	for (uint32_t i = 0; i < groups; i++) {
		snprintf(name, sizeof name, "g%u", (unsigned)i);
		if (tw_add_group(name, "member", members) != group_named(i))
			tw_fail("tw_find gives %s another id", name);
	}
	for (uint32_t i = 0; i < groups; i++) {
		tw_connect(group_named(i), group_named(i + 1));
		if (tw_param("placed", 0))
			tw_place(group_named(i), i / 2);
	}
	tw_connect(group_named(groups - 1), hub);
	tw_connect(hub, group_named(0));
}
