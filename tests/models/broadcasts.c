/* tw_broadcast and tw_spawn. -p case=NAME picks what the crier does at time 1. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <warpcube.h>

struct note {
	uint32_t depth, rest[600];
};

static const char *chosen;
static tw_id crowd, nobody;
static uint32_t count;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void hear(void *state)
{
	(void)state;
	const tw_message *m = tw_message_at(0);
	if (tw_message_count() != 1 || m->selector != 7 || m->sent != 1 || tw_now() != 2 ||
	    strcmp(m->data, "news") != 0)
		tw_fail("heard something else");
	if (tw_index() == 0 || tw_index() == count - 1)
		printf("%s heard %s\n", tw_my_name(), tw_name(m->from));
}

/* Each child tells its parent, and so stays off the links only if it is on the parent's node. */
static void child(void *state)
{
	struct note *self = state;
	if (self->rest[0] || self->rest[599])
		tw_fail("the rest of the state is not zero");
	printf("%g %s at depth %u\n", tw_now(), tw_my_name(), (unsigned)self->depth);
	if (++self->depth < 3)
		tw_spawn("a_child_with_a_long_name", tw_now() + 1, self, sizeof self->depth);
	tw_hold(0.5);
}

static void child_term(void *state)
{
	(void)state;
	printf("%g ends\n", tw_now());
}

static void parent(void *state)
{
	(void)state;
	for (int i = 0; i < 2; i++)
		tw_spawn("a_child_with_a_long_name", tw_now(), NULL, 0);
}

static void cry(void *state)
{
	(void)state;
	static const char large[4000];
	if (is("lookahead"))
		tw_lookahead(5);
	if (is("missing"))
		tw_destroy(tw_member(crowd, 3), 1.5);
	if (is("unknown-type"))
		tw_spawn("unicorn", 2, NULL, 0);
	else if (is("large-state"))
		tw_spawn("a_child_with_a_long_name", 2, large, sizeof large);
	else if (is("spawn-past"))
		tw_spawn("a_child_with_a_long_name", 0.5, NULL, 0);
	else
		tw_broadcast(is("lone")    ? tw_me()
			     : is("empty") ? nobody
					   : crowd,
			     is("past")    ? 0.5
			     : is("never") ? INFINITY
					   : 2,
			     7, "news", 5);
}

TW_TYPE(listener, char, .event = hear);
TW_TYPE(crier, char, .event = cry);
TW_TYPE(parent, char, .event = parent);
TW_TYPE(a_child_with_a_long_name, struct note, .run = child, .term = child_term);

void tw_setup(void)
{
	chosen = tw_param_text("case", "news");
	count = tw_param_whole("count", 1000, 1, UINT32_MAX);
	if (is("family")) {
		tw_broadcast(tw_add_group("parent", "parent", count), 1, 0, NULL, 0);
		tw_place(tw_member(tw_find("parent"), 0), 2);
		return;
	}
	if (is("adopted")) {
		tw_send(tw_create("parent", "parent", 0), 1, 0, NULL, 0);
		return;
	}
	crowd = tw_add_group("crowd", "listener", count);
	nobody = tw_add_group("nobody", "listener", 0);
	tw_id crier = is("created") ? tw_create("stranger", "crier", 0) : tw_add("crier", "crier");
	tw_send(crier, 1, 0, NULL, 0);
	if (is("channel"))
		for (uint32_t i = 0; i < count - 1; i++)
			tw_connect(crier, tw_member(crowd, i));
}
