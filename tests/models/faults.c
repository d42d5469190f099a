/* The culprit commits -p fault=NAME at time 10, unless a reprieve has reached it.
 *
 * With -p reprieve=1 the governor, on another node, sends one for time 5, but only after more
 * events than any throttle allows in one wave. So the culprit's node all but surely runs ahead.
 * With -p reprieve=2 it goes through a neighbour of the culprit, and so is no straggler but only an
 * earlier event. Bystanders share the culprit's node and its instant, and print their memory.
 *
 * -p size= gives all of those a small, paged or huge state and heap, and they use the end of each.
 */
#include <assert.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define DELIBERATIONS 4000
#define BYSTANDERS 8
#define OUTBOX 0x2c080000U

struct citizen {
	uint32_t reprieved;
	uint32_t *heap;
	uint32_t words[16];
};

struct paged {
	char padding[4096];
	struct citizen citizen;
};

struct huge {
	char padding[64 << 20];
	struct citizen citizen;
};

static size_t padding; /* before the citizen, and before the words of its heap */
static uint32_t reprieve;
static int verdict;
static int *from_setup;
static volatile uintptr_t zero; /* keeps the compiler from seeing what is coming */

static struct citizen *citizen_in(void *state)
{
	return (struct citizen *)((char *)state + padding);
}

static void fill(volatile uint32_t *words)
{
	while (!zero)
		*words++ = ~0U; /* overrun */
}

static uint32_t recurse(uint32_t depth)
{
	volatile uint32_t frame[64];
	frame[zero] = depth;
	return zero ? 0 : recurse(depth + 1) + frame[zero];
}

static void misbehave(struct citizen *self, const char *fault)
{
	uint32_t local[4];
	if (!strcmp(fault, "null-read"))
		self->words[0] = *(volatile uint32_t *)zero; /* null-read */
	if (!strcmp(fault, "null-write"))
		*(volatile uint32_t *)zero = 1; /* null-write */
	if (!strcmp(fault, "wild-write"))
		*(volatile uint32_t *)(zero + 0x40200000) = 1; /* wild-write */
	if (!strcmp(fault, "wild-call"))
		self->words[0] = ((uint32_t(*)(void))(zero + 0x1230))(); /* wild-call */
	if (!strcmp(fault, "overrun-state"))
		fill(self->words);
	if (!strcmp(fault, "overrun-heap"))
		fill(self->heap);
	if (!strcmp(fault, "overrun-local"))
		fill(local);
	if (!strcmp(fault, "assert"))
		assert(self->reprieved); /* assert */
	if (!strcmp(fault, "stack"))
		self->words[0] = recurse(0);
	if (!strcmp(fault, "instruction"))
		__builtin_trap(); /* instruction */
	if (!strcmp(fault, "global"))
		*(volatile int *)&verdict = 1; /* global */
	if (!strcmp(fault, "setup"))
		*(volatile int *)from_setup = 1; /* setup */
	if (!strcmp(fault, "message"))
		*(volatile char *)tw_message_at(0)->data = 1; /* message */
}

static void never_stop(struct citizen *self, const char *fault)
{
	while (!strcmp(fault, "allocation"))
		*(volatile char *)(self->heap = malloc(20000)) = 1; /* allocation */
	while (!strcmp(fault, "sends"))
		tw_send(tw_me(), 20, 0, (char[60000]){ 0 }, 60000); /* sends */
								    /* clang-format off */
	if (!strcmp(fault, "loop"))
		while (!zero) ; /* loop */
								    /* clang-format on */
}

static void be_born(void *state)
{
	struct citizen *self = citizen_in(state);
	char *block = calloc(1, padding + sizeof self->words);
	self->heap = (uint32_t *)(block + padding);
}

static void live(void *state)
{
	struct citizen *self = citizen_in(state);
	for (size_t i = 0; i < LENGTH(self->words); i++) {
		self->words[i] += tw_index() + 1;
		self->heap[i] += 100;
	}
}

static void testify(void *state)
{
	const struct citizen *self = citizen_in(state);
	unsigned sum = 0;
	for (size_t i = 0; i < LENGTH(self->words); i++)
		sum += self->words[i] + self->heap[i];
	printf("%s %u\n", tw_my_name(), sum);
}

static void stand_trial(void *state)
{
	struct citizen *self = citizen_in(state);
	const char *fault = tw_param_text("fault", "none");
	printf("culprit at %g\n", tw_now());
	self->reprieved |= tw_now() == 5;
	live(state);
	if (tw_now() != 10 || self->reprieved)
		return;
	if (!strcmp(fault, "results")) /* where the earlier events of its batch have left theirs */
		for (uint32_t *word = (uint32_t *)OUTBOX; word < (uint32_t *)OUTBOX + 64; word++)
			*word += 16;
	misbehave(self, fault);
	never_stop(self, fault);
}

static void deliberate(void *state)
{
	uint32_t *steps = state;
	if (++*steps < DELIBERATIONS)
		tw_send(tw_me(), tw_now(), 0, NULL, 0);
	else
		tw_send(tw_find(reprieve == 1 ? "culprit" : "neighbour"), 6 - reprieve, 0, NULL, 0);
}

static void pass_on(void *state)
{
	(void)state;
	tw_send(tw_find("culprit"), 5, 0, NULL, 0);
}

TW_TYPE(small_culprit, struct citizen, .init = be_born, .event = stand_trial, .term = testify);
TW_TYPE(small_bystander, struct citizen, .init = be_born, .event = live, .term = testify);
TW_TYPE(paged_culprit, struct paged, .init = be_born, .event = stand_trial, .term = testify);
TW_TYPE(paged_bystander, struct paged, .init = be_born, .event = live, .term = testify);
TW_TYPE(huge_culprit, struct huge, .init = be_born, .event = stand_trial, .term = testify);
TW_TYPE(huge_bystander, struct huge, .init = be_born, .event = live, .term = testify);
TW_TYPE(governor, uint32_t, .event = deliberate);
TW_TYPE(neighbour, char, .event = pass_on);

static tw_id place(tw_id object, uint32_t node)
{
	tw_place(object, node);
	return object;
}

static const char *sized(const char *type)
{
	static char name[32];
	const char *size = tw_param_text("size", "small");
	padding = !strcmp(size, "huge")    ? offsetof(struct huge, citizen)
		  : !strcmp(size, "paged") ? offsetof(struct paged, citizen)
					   : 0;
	snprintf(name, sizeof name, "%s_%s", size, type);
	return name;
}

void tw_setup(void)
{
	tw_id culprit = place(tw_add("culprit", sized("culprit")), 1);
	tw_id governor = place(tw_add("governor", "governor"), 0);
	tw_id bystanders = tw_add_group("bystander", sized("bystander"), BYSTANDERS);

	place(tw_add("neighbour", "neighbour"), 1);
	from_setup = malloc(sizeof *from_setup);
	reprieve = tw_param_whole("reprieve", 0, 0, 2);
	if (reprieve)
		tw_send(governor, 2, 0, NULL, 0);
	tw_send(culprit, 1, 0, NULL, 0);
	tw_send(culprit, 10, 0, "x", 1);
	tw_send(culprit, 11, 0, NULL, 0);
	for (uint32_t i = 0; i < BYSTANDERS; i++)
		for (int time = 7; time <= 11; time++)
			tw_send(place(tw_member(bystanders, i), 1), time, 0, NULL, 0);
}
