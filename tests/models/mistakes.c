/* Makes the mistake that -p case names, at time -p at, or something that only looks like one. With
 * -p undone=1 a straggler forbids it, so that it happens only in work that is rolled back.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

enum {
	ACT,
	FORBID,
	DAWDLE,
	HEAR = 7
};

struct actor {
	unsigned steps, forbidden;
};

static const char *mistake;
static tw_id pair, other;
static double at;

static bool is(const char *name)
{
	return strcmp(mistake, name) == 0;
}

static void send_pointer(tw_id to, const void *pointer)
{
	const void *fields[] = { NULL, pointer };
	tw_send(to, at + 1, HEAR, fields, sizeof fields);
}

/* Random words and floats, of which many lie in the range of a large heap. */
static void send_numbers(void)
{
	memset(malloc(1 << 20), 1, 1 << 20);
	for (unsigned i = 0; i < 20000; i++) {
		struct {
			float share;
			uint32_t zero;
		} numbers = { i ? (float)tw_exponential(0.01) : 0.5F, 0 };
		tw_send(other, at + 1, HEAR, &numbers, sizeof numbers);
	}
}

static void act(struct actor *self)
{
	if (is("chain") && ++self->steps < tw_param("steps", 2000))
		tw_send(tw_me(), tw_now() + 1e-20, ACT, NULL, 0);
	if (is("heap") || is("own-heap"))
		send_pointer(is("heap") ? other : tw_me(), calloc(1, (size_t)tw_param("bytes", 8)));
	if (is("state") || is("shared"))
		send_pointer(other, is("state") ? (const void *)self : &at);
	if (is("numbers"))
		send_numbers();
	if (is("until"))
		self->steps = tw_until() > 100;
	if (is("path") || is("absent"))
		puts(fopen(is("path") ? "data/mistakes.c" : "data/absent", "r") ? "open"
										: "not open");
	if (is("past"))
		tw_send(other, at - 1e-15, HEAR, NULL, 0);
	if (is("lookahead")) {
		tw_lookahead(0.1);
		tw_send(other, at + 0.1 - 1e-15, HEAR, NULL, 0);
	}
	if (is("group") || is("index") || is("nobody"))
		tw_send(is("group")   ? pair
			: is("index") ? tw_member(pair, 2)
				      : TW_NOBODY,
			at + 1, HEAR, NULL, 0);
	if (is("typo"))
		tw_send(tw_find("piar[1]"), at + 1, HEAR, NULL, 0); /* the typo */
}

static void event(void *state)
{
	struct actor *self = state;
	int32_t selector = tw_message_at(0)->selector;
	self->forbidden |= selector == FORBID;
	if (selector == DAWDLE)
		tw_send(++self->steps < 3000 ? tw_me() : tw_member(pair, 0), tw_now() + 1e-4,
			self->steps < 3000 ? DAWDLE : FORBID, NULL, 0);
	if (selector == ACT && !self->forbidden)
		act(self);
}

static void hold(void *state)
{
	(void)state;
	tw_wait_until(at);
	tw_hold(0);
	if (is("hold")) {
		tw_hold(1e-20);
		tw_hold(1e-20);
	}
}

TW_TYPE(actor, struct actor, .event = event);
TW_TYPE(holder, int, .run = hold);

void tw_setup(void)
{
	mistake = tw_param_text("case", "");
	at = tw_param("at", 5);
	pair = tw_add_group("pair", "actor", 2);
	other = tw_member(pair, 1);
	if (is("hold"))
		tw_add("waiter", "holder");
	tw_send(tw_member(pair, 0), at, ACT, NULL, 0);
	if (tw_param("undone", 0))
		tw_send(other, at - 1, DAWDLE, NULL, 0);
}
