/* Objects that each grow an array to 16 MiB in init, a page at a time, and walk it in term. */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

enum {
	WALKERS = 4,
	WORDS = 4 << 20,
	STEP = 1024,
	WALKS = 8
};

struct walker {
	unsigned *array;
};

static void grow(void *state)
{
	struct walker *self = state;
	for (unsigned i = 0; i < WORDS; i++) {
		if (i % STEP == 0)
			self->array = realloc(self->array, (i + STEP) * sizeof *self->array);
		self->array[i] = i + tw_index();
	}
	tw_send(tw_me(), 1, 0, NULL, 0);
}

static void wake(void *state)
{
	(void)state;
}

static void walk(void *state)
{
	const struct walker *self = state;
	unsigned digest = 0;
	for (unsigned pass = 0; pass < WALKS; pass++)
		for (unsigned i = 0; i < WORDS; i++)
			digest = digest * 31 + self->array[i];
	printf("%u\n", digest);
}

TW_TYPE(walker, struct walker, .init = grow, .event = wake, .term = walk);

void tw_setup(void)
{
	tw_add_group("walker", "walker", WALKERS);
}
