/* Timers. -p case=NAME picks a story, a load that cancels many, or a misuse. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <warpcube.h>

struct owner {
	tw_timer timers[6];
	uint32_t beats;
};

static const char *chosen;
static uint32_t beats;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void cancel(const char *what, tw_timer timer)
{
	printf("%g cancel %s: %d\n", tw_now(), what, tw_timer_cancel(timer));
}

static void story_init(void *state)
{
	tw_timer *timers = ((struct owner *)state)->timers;
	timers[0] = tw_timer_start(1, 2, "two", 4);
	timers[1] = tw_timer_start(1, 1, "one", 4);
	timers[2] = tw_timer_start(2, 9, "cancelled", 10);
	timers[3] = tw_timer_start(INFINITY, 9, "never", 6);
	timers[4] = tw_timer_start(1000, 9, "late", 5);
	tw_timer_start(3, 3, "three", 6);
	tw_send(tw_me(), 1, 0, "sent", 5);
}

static void story_event(void *state)
{
	tw_timer *timers = ((struct owner *)state)->timers;
	for (size_t i = 0; i < tw_message_count(); i++) {
		const tw_message *m = tw_message_at(i);
		printf("%g %s from %s at %g\n", tw_now(), (const char *)m->data, tw_name(m->from),
		       m->sent);
	}
	if (tw_now() == 1) {
		cancel("none", 0);
		cancel("arriving", timers[0]);
		cancel("pending", timers[2]);
		cancel("again", timers[2]);
	} else if (tw_message_at(0)->selector == 3) {
		cancel("arrived", timers[1]);
		cancel("infinite", timers[3]);
		cancel("late", timers[4]);
		cancel("next step", tw_timer_start(3, 9, "cancelled", 10));
		tw_timer_start(3, 4, "step", 5);
	}
}

/* Its timers join the known queue in the order of starting, and the last dies with it. */
static void sleeper(void *state)
{
	(void)state;
	tw_timer_start(0.5, 7, NULL, 0);
	tw_send(tw_me(), 0.5, 6, NULL, 0);
	tw_timer soon = tw_timer_start(0.5, 5, NULL, 0);
	tw_hold(0.75);
	cancel("queued", soon);
	for (const tw_message *m = tw_first(); m; m = tw_next(m))
		printf("%g known %d\n", tw_now(), m->selector);
	tw_timer_start(2000, 9, NULL, 0);
	tw_destroy(tw_me(), 2.5);
	tw_wait_until(3000);
}

/* A watchdog is set anew at each beat: later, earlier, or only at every other beat. */
static void beat(void *state)
{
	struct owner *self = state;
	if (tw_message_at(0)->selector)
		tw_fail("the watchdog barked");
	tw_timer_cancel(self->timers[0]);
	if (++self->beats == beats)
		return;
	tw_send(tw_me(), tw_now() + 1, 0, NULL, 0);
	if (is("short-lived"))
		tw_spawn("mayfly", tw_now(), NULL, 0);
	else if (!is("gaps") || self->beats % 2)
		self->timers[0] =
			tw_timer_start(1e9 + (is("earlier") ? -tw_now() : tw_now()), 1, NULL, 0);
}

static void mayfly(void *state)
{
	(void)state;
	tw_timer_start(1e9, 1, NULL, 0);
	tw_hold(0.5);
}

/* A deadline that a message cuts short is left over. */
static void impatient(void *state)
{
	(void)state;
	tw_send(tw_me(), 3, 0, NULL, 0);
	tw_wait_either(1000);
	if (is("live-deadline"))
		tw_wait_either(2000);
}

static void shy(void *state)
{
	(void)state;
	tw_hold(3);
	if (tw_index() != 1)
		tw_wait_message();
}

static void misuse(void *state)
{
	(void)state;
	static const char large[65537];
	if (is("past"))
		tw_timer_start(0.5, 0, NULL, 0);
	else if (is("nan"))
		tw_timer_start(NAN, 0, NULL, 0);
	else if (is("large"))
		tw_timer_start(2, 0, large, sizeof large);
	else if (is("foreign"))
		tw_timer_cancel(12345);
	else if (is("hold"))
		tw_hold(1);
	else if (is("negative"))
		tw_hold(-1);
}

static void last_words(void *state)
{
	(void)state;
	if (is("term"))
		tw_timer_start(2, 0, NULL, 0);
}

TW_TYPE(story, struct owner, .init = story_init, .event = story_event);
TW_TYPE(sleeper, char, .run = sleeper);
TW_TYPE(dog, struct owner, .event = beat);
TW_TYPE(mayfly, char, .run = mayfly);
TW_TYPE(impatient, char, .run = impatient);
TW_TYPE(shy, char, .run = shy);
TW_TYPE(fool, char, .event = misuse, .term = last_words);

void tw_setup(void)
{
	chosen = tw_param_text("case", "story");
	beats = tw_param_whole("beats", 0, 0, UINT32_MAX);
	if (is("story")) {
		tw_add("story", "story");
		tw_add("sleeper", "sleeper");
	} else if (beats) {
		tw_send(tw_add("dog", "dog"), 0, 0, NULL, 0);
	} else if (strstr(chosen, "deadline")) {
		tw_add("impatient", "impatient");
	} else if (is("shy")) {
		tw_add_group("shy", "shy", tw_param_whole("count", 3, 1, 100));
	} else if (is("setup")) {
		tw_timer_start(1, 0, NULL, 0);
	} else {
		tw_send(tw_add("fool", "fool"), 1, 0, NULL, 0);
	}
}
