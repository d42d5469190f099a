/* Creation, destruction, lookahead and channels. -p case=NAME picks what "boss" does at time 1.
 * With -DANSWERS a type has a query section, which puts every section on a coroutine. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

struct child {
	unsigned messages;
	unsigned *heap;
};

struct link {
	uint32_t line, sum;
};

struct giant {
	unsigned char bytes[20000];
};

static const char *chosen;
static uint32_t lives, lines;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void tell(tw_id to, tw_time at)
{
	tw_send(to, at, 0, NULL, 0);
}

static void child_init(void *state)
{
	struct child *self = state;
	self->heap = malloc(6000);
	printf("%g %s init %u %u\n", tw_now(), tw_my_name(), self->messages, self->heap[1400]++);
}

static void child_event(void *state)
{
	struct child *self = state;
	for (size_t i = 0; i < tw_message_count(); i++)
		printf("%g %s hears %s\n", tw_now(), tw_my_name(), tw_name(tw_message_at(i)->from));
	self->messages += (unsigned)tw_message_count();
	if (tw_me() == tw_find("kid"))
		tell(tw_find("old"), tw_now() + 0.5);
}

static void child_term(void *state)
{
	printf("%g %s term %u\n", tw_now(), tw_my_name(), ((struct child *)state)->messages);
	if (is("term-creates"))
		tw_create("ghost", "child", 9);
}

static void giant_init(void *state)
{
	printf("%g giant init %d\n", tw_now(), ((struct giant *)state)->bytes[9000]++);
}

static const char *link_name(char name[32], uint32_t line, uint32_t number)
{
	snprintf(name, 32, "link%u.%u", line % lines, number);
	return name;
}

/* Each link makes the next of its line, which may live on any node, and dies. The heir of the next
 * line hears its sum too, perhaps before that heir has been created. */
static void link_event(void *state)
{
	char name[32];
	struct link self = *(const struct link *)tw_message_at(0)->data;
	uint32_t number = (uint32_t)tw_now() + 1;
	(void)state;
	if (tw_message_count() > 1)
		self.sum += 3 * ((const struct link *)tw_message_at(1)->data)->sum;
	tw_destroy(tw_me(), tw_now() + 0.5);
	if (number == lives) {
		printf("%s ends with %u\n", tw_my_name(), self.sum);
		return;
	}
	tw_id heir = tw_create(link_name(name, self.line, number), "link", number);
	tw_send(heir, number, 0, &self, sizeof self);
	tw_send(tw_find(link_name(name, self.line + 1, number)), number, 1, &self, sizeof self);
}

static void tell_story(void)
{
	tell(tw_find("kid"), 2);
	tw_create("kid", "child", 2);
	tell(tw_find("kid"), 3);
	tw_destroy(tw_find("kid"), 3);
	tw_create("kid", "child", 4);
	tw_destroy(tw_create("brief[7]", "child", 1), 1);
	tell(tw_member(tw_find("brief"), 7), 1);
	tw_destroy(tw_find("old"), 5);
	tw_destroy(tw_create("old", "giant", 6), 7);
	tw_create("old", "giant", 8);
	tw_create("never", "child", INFINITY);
	tell(tw_find("kid"), 9);
	tw_destroy(tw_find("old"), 9);
	tw_create("old", "child", 9.25);
}

static void break_life(tw_id old)
{
	if (is("early"))
		tell(tw_create("kid", "child", 3), 2);
	if (is("late")) {
		tw_destroy(old, 2);
		tell(old, 3);
	}
	if (is("living"))
		tw_create("old", "child", 2);
	if (is("twins"))
		tw_create("kid", "child", 2), tw_create("kid", "giant", 2);
	if (is("clash")) {
		tw_create(tw_param_text("first", ""), "idler", 1.5);
		tw_create(tw_param_text("second", ""), "idler", 2);
	}
	if (is("nobody"))
		tw_destroy(tw_find("kid"), 2);
	if (is("type"))
		tw_create("kid", "unicorn", 2);
	if (is("past"))
		tw_create("kid", "child", 0.5);
	if (is("term-creates"))
		tw_destroy(old, 2);
}

static void use_promises(tw_id old)
{
	tell(tw_me(), 1.5);
	tell(old, is("too-soon") ? 2.75 : 3);
	tw_lookahead(is("lowered") ? 1 : 3);
	if (is("raised"))
		tell(old, 3);
	if (is("destroy-soon"))
		tw_destroy(old, 2);
	if (is("undeclared"))
		tell(tw_find("stranger"), 9);
	tell(tw_find("team[1]"), 4);
}

static bool promises(void)
{
	return tw_added(tw_find("stranger"));
}

static void boss_init(void *state)
{
	(void)state;
	tell(tw_me(), 1);
	if (promises()) {
		tw_lookahead(2);
		tell(tw_find("old"), 0);
	}
}

static void boss_event(void *state)
{
	(void)state;
	if (tw_now() != 1)
		return;
	if (is("story"))
		tell_story();
	else if (promises())
		use_promises(tw_find("old"));
	else
		break_life(tw_find("old"));
}

TW_TYPE(boss, char, .init = boss_init, .event = boss_event);
TW_TYPE(giant, struct giant, .init = giant_init);
TW_TYPE(link, char, .event = link_event);
TW_TYPE(idler, char);
#ifdef ANSWERS
TW_TYPE(child, struct child, .init = child_init, .event = child_event, .term = child_term,
	.query = child_term);
#else
TW_TYPE(child, struct child, .init = child_init, .event = child_event, .term = child_term);
#endif

void tw_setup(void)
{
	chosen = tw_param_text("case", "story");
	lives = tw_param_whole("lives", 0, 0, UINT32_MAX);
	lines = tw_param_whole("lines", 8, 1, 1000);
	for (uint32_t line = 0; lives && line < lines; line++) {
		char name[32];
		struct link first = { line, line };
		tw_send(tw_create(link_name(name, line, 0), "link", 0), 0, 0, &first, sizeof first);
	}
	if (lives)
		return;
	tw_id boss = tw_add("boss", "boss"), old = tw_add("old", "child");
	if (tw_param("promises", 0) != 0) {
		tw_add("stranger", "idler");
		tw_connect(boss, old);
		tw_connect(boss, tw_add_group("team", "idler", 2));
	}
}
