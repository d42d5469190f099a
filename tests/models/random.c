/* A model of no fixed shape, for comparing engines. tests/soak/cases.py picks its parameters.
 *
 * Tokens wander among the objects. Each arrival also sets off one of the actions in the table at
 * the end, whose weights are parameters. All that an object sees goes into its digest, which it
 * prints, so any difference between two runs shows. To add a feature, add an action.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"
#include "recording.h"

#define LONERS_MAX 16

struct token {
	uint64_t dice;
	uint64_t hops; /* that are left, so that every run ends */
};

struct medium {
	struct actor actor;
	uint64_t field[200];
};

struct large {
	struct actor actor;
	uint64_t field[5000];
};

const char *const kinds[KINDS] = { "small", "medium", "large", "oracle", "runner" };
tw_id groups[KINDS];
uint32_t counts[KINDS];

static tw_id loners[LONERS_MAX];
static uint32_t loner_count, population;
static uint32_t hops, tokens, zero_delays, grid, forgetful, loops, block_max;
static double start, stop_at, fail_at;
static int forbidden;

void absorb(struct actor *self, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i += i < 64 || size - i < 128 ? 1 : 61)
		self->digest = mix(self->digest, ((const uint8_t *)bytes)[i]);
	self->digest = mix(self->digest, size);
}

/* The runners come last. */
static tw_id object_at(uint32_t i)
{
	if (i < loner_count)
		return loners[i];
	enum kind kind = SMALL;
	for (i -= loner_count; i >= counts[kind]; kind++)
		i -= counts[kind];
	return tw_member(groups[kind], i);
}

/* A created object may be gone by the time that a message to itself arrives. */
static tw_id anyone(uint64_t *dice)
{
	return roll(dice, 5) || !tw_added(tw_me()) ? object_at(roll(dice, population)) : tw_me();
}

/* A coarse grid makes ties. */
tw_time soon(uint64_t *dice)
{
	if (roll(dice, 100) < zero_delays)
		return tw_now();
	return tw_now() + (double)(1 + roll(dice, 2 * grid)) / grid;
}

static void send_token(uint64_t *dice, tw_time at, uint64_t hops_left)
{
	tw_id to = anyone(dice);
	int32_t selector = TOKEN + (int32_t)roll(dice, 2);
	tw_send(to, at, selector, &(struct token){ *dice, hops_left }, sizeof(struct token));
}

void send_last_token(tw_id to, tw_time at, uint64_t dice)
{
	tw_send(to, at, TOKEN, &(struct token){ dice, 0 }, sizeof(struct token));
}

/* Actions */

static void rest(struct actor *self, uint64_t *dice)
{
	(void)self, (void)dice;
}

static void print(struct actor *self, uint64_t *dice)
{
	int width = roll(dice, 40) ? 0 : 2500;
	printf("%s %.17g %*llx\n", tw_my_name(), tw_now(), width, (unsigned long long)self->digest);
}

static void draw(struct actor *self, uint64_t *dice)
{
	*dice = mix(*dice, tw_below(1000));
	self->digest = mix(self->digest, (uint64_t)rand());
}

/* The bytes depend on the state, even where the receiver and the time do not. */
static void send_note(const struct actor *self, uint64_t *dice, uint32_t size)
{
	uint8_t bytes[65536];
	tw_id to = anyone(dice);
	memset(bytes, (int)(self->digest & 3), size);
	if (size)
		bytes[size - 1] = (uint8_t)(self->digest >> 8);
	tw_send(to, soon(dice), NOTE, bytes, size);
}

static void empty(struct actor *self, uint64_t *dice)
{
	(void)self;
	tw_id to = anyone(dice);
	tw_send(to, soon(dice), NOTE, NULL, 0);
}

static void notes(struct actor *self, uint64_t *dice)
{
	for (uint32_t left = 1 + self->digest % 3; left > 0; left--)
		send_note(self, dice, roll(dice, 2) ? roll(dice, 4) : roll(dice, 600));
}

static void huge(struct actor *self, uint64_t *dice)
{
	send_note(self, dice, roll(dice, 2) ? 65536 : roll(dice, 65536));
}

static void scribble(struct actor *self, uint64_t *dice)
{
	uint64_t *field = (uint64_t *)(self + 1);
	for (uint32_t left = self->words ? 1 + roll(dice, 3) : 0; left > 0; left--) {
		uint64_t *word = &field[roll(dice, self->words)];
		self->digest = mix(self->digest, *word);
		if (roll(dice, 4))
			*word = self->digest;
	}
}

static void churn(struct actor *self, uint64_t *dice)
{
	uint32_t i = roll(dice, BLOCKS), size = 1 + roll(dice, roll(dice, 3) ? 200 : block_max);
	absorb(self, self->blocks[i], self->sizes[i]);
	if (roll(dice, 2)) {
		free(self->blocks[i]);
		self->blocks[i] = malloc(size);
	} else {
		self->blocks[i] = realloc(self->blocks[i], size);
	}
	self->sizes[i] = size;
	memset(self->blocks[i] + size / 2, (int)(self->digest & 0xff), size - size / 2);
}

/* The answer always comes before the check, except to an object that has run ahead. A runner
 * is never asked, as it might keep the question waiting. */
static void gamble(struct actor *self, uint64_t *dice)
{
	if (!tw_added(tw_me()))
		return;
	self->asked++;
	tw_send(object_at(roll(dice, population - counts[RUNNER])), tw_now() + 0.25, ASK, NULL, 0);
	tw_send(tw_me(), tw_now() + 1, CHECK, &self->asked, sizeof self->asked);
}

static void crash(struct actor *self)
{
	volatile uintptr_t null = 0;
	uint32_t how = (uint32_t)(self->digest >> 8) % 6;
	printf("%s crashes\n", tw_my_name());
	self->digest++;
	scribble(self, &(uint64_t){ self->digest });
	while (self->digest % 100 < loops && !null)
		;
	assert(how != 0);
	if (how == 1)
		*(volatile int *)null = 1;
	if (how == 2)
		*(volatile int *)&forbidden = 1;
	if (how == 3)
		tw_send(tw_me(), tw_now() - 1, NOTE, NULL, 0);
	if (how == 4)
		tw_send(tw_find("nobody"), tw_now(), NOTE, NULL, 0);
	if (how == 5)
		tw_stop();
}

static struct action {
	const char *name;
	void (*act)(struct actor *self, uint64_t *dice);
	uint32_t weight;
} actions[] = {
	{ "rest", rest, 1 },          { "print", print, 1 },     { "draw", draw, 0 },
	{ "empty", empty, 0 },        { "notes", notes, 0 },     { "huge", huge, 0 },
	{ "scribble", scribble, 0 },  { "churn", churn, 0 },     { "gamble", gamble, 0 },
	{ "spawn", spawn, 0 },        { "consult", consult, 0 }, { "read", read_input, 0 },
	{ "write", write_output, 0 },
};
static uint32_t total_weight;

/* A forgetful object passes a token on in the same way whatever its past. So after a rollback it
 * sends the same again, which lazy cancellation must notice. */
static void take_token(struct actor *self, const struct token *token)
{
	uint64_t dice = token->dice;
	if (roll(&dice, 100) >= forgetful)
		dice = mix(dice, self->digest);
	const struct action *action = actions;
	for (uint32_t pick = roll(&dice, total_weight); pick >= action->weight; action++)
		pick -= action->weight;
	action->act(self, &dice);
	record_digest(self->digest);
	if (token->hops)
		send_token(&dice, soon(&dice), token->hops - 1);
}

void take(struct actor *self, const tw_message *message)
{
	self->digest = mix(mix(self->digest, message->from), (uint64_t)message->selector);
	absorb(self, &message->sent, sizeof message->sent);
	absorb(self, message->data, message->size);
	if (message->selector < NOTE)
		take_token(self, message->data);
	else if (message->selector == ASK)
		tw_send(message->from, tw_now() + 0.25, ANSWER, NULL, 0);
	else if (message->selector == ANSWER)
		self->answered++;
	else if (message->selector == CHECK && self->answered < *(const uint32_t *)message->data)
		crash(self);
}

void event(void *state)
{
	struct actor *self = state;
	for (size_t i = 0; i < tw_message_count(); i++)
		take(self, tw_message_at(i));
	if (tw_now() >= stop_at && self->digest % 4 == 0)
		tw_stop();
	if (tw_now() >= fail_at && self->digest % 4 == 1)
		crash(self);
}

void init(void *state)
{
	struct actor *self = state;
	uint64_t dice = self->digest = mix(tw_me(), tw_below(UINT32_MAX));
	if (!tw_added(tw_me()))
		send_note(self, &dice, 8);
	else if (roll(&dice, population) < tokens / 2)
		send_token(&dice, start + roll(&dice, 3), hops);
	if (roll(&dice, population) < 3)
		print(self, &dice);
}

static void init_medium(void *state)
{
	init(state);
	((struct actor *)state)->words = LENGTH(((struct medium *)state)->field);
}

static void init_large(void *state)
{
	init(state);
	((struct actor *)state)->words = LENGTH(((struct large *)state)->field);
}

void term(void *state)
{
	struct actor *self = state;
	for (uint32_t i = 0; i < self->words; i++)
		self->digest = mix(self->digest, ((const uint64_t *)(self + 1))[i]);
	for (size_t i = 0; i < BLOCKS; i++)
		absorb(self, self->blocks[i], self->sizes[i]);
	record_digest(self->digest);
	printf("%s ends at %.17g %llx\n", tw_my_name(), tw_now(), (unsigned long long)self->digest);
}

TW_TYPE(ballast, char);
TW_TYPE(small, struct actor, .init = init, .event = event, .term = term);
TW_TYPE(medium, struct medium, .init = init_medium, .event = event, .term = term);
TW_TYPE(large, struct large, .init = init_large, .event = event, .term = term);

static void add_objects(void)
{
	for (enum kind kind = SMALL; kind < KINDS; kind++) {
		counts[kind] = tw_param_whole(kinds[kind], kind == SMALL ? 8 : 0, 0, 1000000);
		if (counts[kind])
			groups[kind] = tw_add_group(kinds[kind], kinds[kind], counts[kind]);
		population += counts[kind];
	}
	loner_count = tw_param_whole("loners", 0, population == counts[RUNNER], LONERS_MAX);
	for (uint32_t i = 0; i < loner_count; i++) {
		char name[32];
		snprintf(name, sizeof name, "%c%u", (char)('a' + tw_below(26)), (unsigned)i);
		loners[i] = tw_add(name, kinds[tw_below(2)]);
	}
	population += loner_count;
	for (uint32_t left = tw_param_whole("placed", 0, 0, 1000); left > 0; left--) {
		tw_id object = object_at(tw_below(population));
		tw_place(object, tw_below(2) ? tw_below(3) : tw_below(5000));
	}
}

/* Messages for the far future take up the first few nodes' memory, and cannot be paged. */
static void add_ballast(void)
{
	static const char bytes[4000];
	uint32_t nodes = tw_param_whole("ballast_nodes", 0, 0, 64);
	uint32_t messages = tw_param_whole("ballast", 0, 0, 100000) / 4; /* KiB on each */
	tw_id group = tw_add_group("ballast", "ballast", nodes);
	for (uint32_t node = 0; node < nodes; node++) {
		tw_place(tw_member(group, node), node);
		for (uint32_t i = 0; i < messages; i++)
			tw_send(tw_member(group, node), 2e9 + (i - i % 8), NOTE, bytes,
				sizeof bytes);
	}
}

void tw_setup(void)
{
	add_objects();
	add_ballast();
	declare_records();
	tokens = tw_param_whole("tokens", 8, 1, 100000);
	hops = tw_param_whole("hops", 1000, 0, UINT32_MAX) / tokens;
	zero_delays = tw_param_whole("zero_delays", 0, 0, 100); /* these three are percentages */
	forgetful = tw_param_whole("forgetful", 50, 0, 100);
	loops = tw_param_whole("loops", 0, 0, 100);
	grid = tw_param_whole("grid", 4, 1, 1 << 20);
	block_max = tw_param_whole("block_max", 3000, 1, 1 << 20);
	start = tw_param("start", 0);
	stop_at = tw_param("stop_at", 1e300);
	fail_at = tw_param("fail_at", 1e300);
	for (struct action *action = actions; action < actions + LENGTH(actions); action++) {
		action->weight = tw_param_whole(action->name, action->weight, 0, 1000);
		if (action->weight && !action->act)
			tw_reject("%s needs its part of the model as a --source", action->name);
		total_weight += action->weight;
	}
	for (uint32_t i = 0; i < (tokens + 1) / 2; i++) {
		struct token token = { tw_below(UINT32_MAX), hops };
		tw_send(object_at(tw_below(population)), start + i % 3, TOKEN, &token,
			sizeof token);
	}
	printf("%u objects\n", (unsigned)population);
}
