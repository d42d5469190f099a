/* A process that uses a long known queue at random, and checks it against a list of its own.
 * Messages are numbered in the order of sending, and some are too large for the unread buffer.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

#define BURST 40U /* messages that are sent for each time */

static uint32_t rounds, reads, flood;

static uint32_t size_of(uint32_t number)
{
	return number % 97 == 0 ? 900 : number % 7 * 4;
}

static void produce(void *state)
{
	(void)state;
	static const uint32_t large[16384];
	uint32_t words[225];
	tw_lookahead(1);
	for (uint32_t i = 0; i < flood; i++) {
		tw_send(tw_find("reader"), tw_now() + 1, 0, large, sizeof large);
		tw_hold(1);
	}
	for (uint32_t number = 0; number < rounds * BURST; number++) {
		for (uint32_t i = 0; i < size_of(number) / 4; i++)
			words[i] = number + i;
		tw_send(tw_find("reader"), tw_now() + 1, (int32_t)number, words, size_of(number));
		if (number % BURST == BURST - 1)
			tw_hold(1);
	}
}

/* The first message from this number on, in this direction, that has arrived and is not taken. */
static const tw_message *check(const tw_message *message, const bool *taken, int32_t from, int step)
{
	int32_t arrived = (int32_t)((tw_now() < rounds ? (uint32_t)tw_now() : rounds) * BURST);
	int32_t number = from < arrived || step > 0 ? from : arrived - 1;
	while (number >= 0 && number < arrived && taken[number])
		number += step;
	if (number < 0 || number >= arrived) {
		assert(!message);
		return NULL;
	}
	assert(message && message->selector == number);
	assert(message->size == size_of((uint32_t)number));
	uint32_t sent = (uint32_t)number / BURST;
	assert(message->sent == sent);
	for (uint32_t i = 0; i < message->size / 4; i++)
		assert(((const uint32_t *)message->data)[i] == (uint32_t)number + i);
	return message;
}

static void consume(void *state)
{
	(void)state;
	bool *taken = calloc(rounds * BURST + 1, sizeof *taken);
	const tw_message *at = NULL;
	uint32_t count = 0;
	while (flood)
		tw_wait_message();
	while (count < rounds * BURST) {
		for (uint32_t i = tw_below(tw_now() > rounds ? 400 : reads); i > 0; i--) {
			uint32_t how = tw_below(at ? 12 : 2);
			if (how == 0) {
				at = check(tw_first(), taken, 0, 1);
			} else if (how == 1) {
				at = check(tw_last(), taken, INT32_MAX, -1);
			} else if (how < 5) {
				at = check(tw_next(at), taken, at->selector + 1, 1);
			} else if (how < 8) {
				at = check(tw_previous(at), taken, at->selector - 1, -1);
			} else if (!taken[at->selector]) {
				tw_take(at);
				taken[at->selector] = true;
				count++;
			}
		}
		at = at && !taken[at->selector] ? at : NULL;
		tw_hold(0.25 * tw_below(12));
	}
	assert(tw_empty());
	printf("took %u by %g\n", (unsigned)count, tw_now());
}

TW_TYPE(writer, char, .run = produce);
TW_TYPE(reader, char, .run = consume);

void tw_setup(void)
{
	rounds = tw_param_whole("rounds", 60, 0, 100000);
	reads = tw_param_whole("reads", 40, 1, 100000);
	flood = tw_param_whole("flood", 0, 0, 100000);
	tw_place(tw_add("writer", "writer"), 0);
	tw_place(tw_add("reader", "reader"), 1);
}
