/* Shapes whose critical path is known, and mistakes that only a second run shows.
 * Each object hears from itself at times 1 to 20, unless -p case=NAME says otherwise.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define CELLS 8
#define ROUNDS 20

struct cell {
	const uint32_t *kept;
	uint32_t *block;
	uint32_t value;
};

static const char *chosen;
static tw_id cells;
static uint32_t work;

static bool is(const char *name)
{
	return strcmp(chosen, name) == 0;
}

static void tell(uint32_t index, tw_time at, uint32_t value)
{
	if (at <= ROUNDS)
		tw_send(tw_member(cells, index % CELLS), at, 0, &value, sizeof value);
}

static uint32_t below_the_stack(void)
{
	return *((volatile uint32_t *)__builtin_frame_address(0) - 10000);
}

static void misbehave(struct cell *self)
{
	if (is("stack"))
		printf("%u\n", below_the_stack());
	if (is("kept"))
		tell(0, ROUNDS, *self->kept);
	if (is("heap"))
		self->value = ((volatile uint32_t *)self->block)[500];
	if (is("pages"))
		((volatile uint32_t *)malloc(100000))[20000] = below_the_stack();
	if (is("crash") && below_the_stack())
		abort();
	if (is("changed"))
		tell(5, 9, 0xbad);
}

static void event(void *state)
{
	struct cell *self = state;
	for (volatile uint32_t left = work; left > 0;)
		left--;
	if (tw_index() == 3 && tw_now() == 7)
		misbehave(self);
	if (!self->block)
		self->block = malloc(sizeof *self->block);
	self->kept = tw_message_at(0)->data;
	if (is("relay"))
		tell(tw_index() + 1, tw_now() + 1, 0);
	else if (is("meeting") && tw_index())
		tell(0, tw_now() + 1, tw_index());
	else if (is("meeting"))
		for (uint32_t i = 1; i < CELLS; i++)
			tell(i, tw_now() + 1, 0);
	else
		tell(tw_index(), tw_now() + 1, (uint32_t)tw_now());
}

TW_TYPE(cell, struct cell, .event = event);

void tw_setup(void)
{
	chosen = tw_param_text("case", "apart");
	work = tw_param_whole("work", 0, 0, UINT32_MAX);
	cells = tw_add_group("cell", "cell", CELLS);
	for (uint32_t i = 0; i < (is("relay") || is("meeting") ? 1 : CELLS); i++)
		tell(i, 1, 0);
}
