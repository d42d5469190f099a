/* The model that ends a board's self-test. Tokens hop at random among objects whose states are too
 * large to stay in memory. A hop can take almost no time, so nodes roll back. Each object prints a
 * checksum of its whole state, which any lost, stale or doubled write would change.
 *
 * It draws its own random numbers, so that its output depends on this file alone. After a change
 * here, MODEL_DIGEST in ../self_test.c must follow: tests/boot/test_cores.py prints the new value.
 */
#include <stdio.h>
#include <warpcube.h>

#define OBJECTS 32U
#define WORDS 16384U /* 64 KiB */
#define PAGE_WORDS 1024U
#define END_TIME 40

struct cell {
	uint32_t words[WORDS];
};

static tw_id cells;

static uint32_t mix(uint32_t value)
{
	value = (value ^ value >> 15) * 0x2c1b3c6dU + 1;
	return value ^ value >> 13;
}

static void pass_on(uint32_t token, tw_time after)
{
	tw_time at = after + (1 + token % 1024) / 512.0;
	if (at < END_TIME)
		tw_send(tw_member(cells, (token >> 10) % OBJECTS), at, 0, &token, sizeof token);
}

static void init(void *state)
{
	uint32_t *words = ((struct cell *)state)->words;
	for (uint32_t i = 0; i < WORDS; i += PAGE_WORDS)
		words[i] = mix(tw_index() * WORDS + i);
	pass_on(words[0], 0);
}

static void event(void *state)
{
	uint32_t *words = ((struct cell *)state)->words;
	for (size_t i = 0; i < tw_message_count(); i++) {
		uint32_t token = *(const uint32_t *)tw_message_at(i)->data;
		uint32_t *word = &words[token % WORDS];
		*word = mix(*word + token);
		pass_on(*word, tw_now());
	}
}

static void term(void *state)
{
	const uint32_t *words = ((struct cell *)state)->words;
	uint32_t sum = 0;
	for (uint32_t i = 0; i < WORDS; i++)
		sum = mix(sum + words[i]);
	printf("%lu\n", (unsigned long)sum);
}

TW_TYPE(cell, struct cell, .init = init, .event = event, .term = term);

void tw_setup(void)
{
	cells = tw_add_group("cell", "cell", OBJECTS);
}
