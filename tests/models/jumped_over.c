/* Each way of jumping over a declaration, and alloca, tried on a dirty stack. Each line of output
 * holds what was then read from the locals. */
#include <alloca.h>
#include <stdio.h>
#include <string.h>
#include <warpcube.h>

#define APART __attribute__((noinline))
#ifdef KEPT_APART
#define CASE APART static void
#else
#define CASE static inline void
#endif

typedef struct order {
	int kind, items[40];
} order;
typedef void action(void);

/* The optimiser must not know which way a jump goes. */
static int hidden(int value)
{
	volatile int copy = value;
	return copy;
}

APART static void show(int value)
{
	printf(" %d", value);
}

APART static void show_bytes(const void *bytes, size_t size)
{
	int any = 0;
	while (size)
		any |= ((const volatile unsigned char *)bytes)[--size];
	show(any);
}

APART static void fill(void *bytes, size_t size)
{
	memset(bytes, 7, size);
}

CASE by_case(int selector)
{
	switch (selector) {
	case 0:;
		order o;
		fill(&o, sizeof o);
		show_bytes(&o, sizeof o);
		break;
	case sizeof(char) ? 1:
		2 : show_bytes(&o, sizeof o);
	}
}

CASE falling_through(int selector)
{
	switch (selector) {
	case 0:;
		struct order o;
		fill(&o, sizeof o);
		__attribute__((fallthrough));
	default:
		show_bytes(&o, sizeof o);
	}
}

CASE before_the_first_case(int selector)
{
	switch (selector) {
		int number, array[9];
	case 0:
	case 1:
		show(number);
		show_bytes(array, sizeof array);
	}
}

CASE initialiser(int jump)
{
	if (jump)
		goto use;
	int number = hidden(5);
use:
	show(number);
}

CASE by_goto(void)
{
	goto inside;
	{
		order o;
	inside:
		show_bytes(&o, sizeof o);
	}
}

CASE each_time_round(int rounds)
{
	for (int i = 0; i < rounds; i++) {
		if (i % 2)
			goto use;
		order o;
		fill(&o, sizeof o);
	use:
		show_bytes(&o, sizeof o);
	}
}

/* The block is never left, so C keeps the value. */
CASE kept(int round)
{
again:
	if (round != 1)
		goto use;
	int number = hidden(5);
use:
	show(number);
	if (++round < 3)
		goto again;
}

CASE into_a_loop(int selector)
{
	switch (selector) {
	case 0:
		for (int i = 10, last = 9;; i++) {
		case 1:
			show(i);
			if (i >= last + 2)
				break;
		}
	}
}

CASE as_a_body(int jump)
{
	if (jump)
		goto body;
	int number = hidden(3);
	if (number)
	body:
		show(number);
	else
		show(-1);
}

CASE computed(int way)
{
	void *const labels[] = { &&declare, &&use };
	goto *labels[way];
declare:;
	int number = hidden(4);
use:
	show(number);
}

CASE declarators(int jump)
{
	if (jump)
		goto use;
	register int in_register = hidden(1);
	const order *pointer = NULL, constant = { .kind = hidden(1) };
	order(*to_array)[2];
	__attribute__((aligned(16))) unsigned long wide[3];
	__typeof__(jump) (*function)(int) = hidden;
	static const int lasting = 9;
	action dirty_the_stack;
use:
	show(in_register);
	show(pointer != NULL);
	show_bytes(&constant, sizeof constant);
	show(to_array != NULL);
	show_bytes(wide, sizeof wide);
	show(function == hidden);
	show(lasting * (&dirty_the_stack != NULL));
}

#define PASSING(jump)                                                                              \
	({                                                                                         \
		__label__ use;                                                                     \
		if (jump)                                                                          \
			goto use;                                                                  \
		int number = hidden(6);                                                            \
	use:                                                                                       \
		number;                                                                            \
	})

CASE in_an_expression(int jump)
{
	int first = PASSING(jump);
	show(first);
	show(PASSING(jump));
}

CASE from_alloca(size_t size)
{
	int calls = 0;
	char of_variable_length[size];
	show_bytes(of_variable_length, size);
	show_bytes(alloca(size + (size_t)calls++), size);
	show_bytes(__builtin_alloca_with_align(size, 128), size);
	show(calls);
}

APART void dirty_the_stack(void)
{
	volatile unsigned char junk[4096];
	for (size_t i = 0; i < sizeof junk; i++)
		junk[i] = 0xee;
}

#define TRY(name, ...)                                                                             \
	APART static void try_##name(void)                                                         \
	{                                                                                          \
		__VA_ARGS__;                                                                       \
	}

TRY(case, by_case(hidden(0)), by_case(hidden(1)))
TRY(falling, falling_through(hidden(0)))
TRY(before, before_the_first_case(hidden(1)))
TRY(initialiser, initialiser(hidden(1)), initialiser(hidden(0)))
TRY(goto, by_goto())
TRY(rounds, each_time_round(hidden(4)))
TRY(kept, kept(hidden(0)))
TRY(loop, into_a_loop(hidden(1)), into_a_loop(hidden(0)))
TRY(body, as_a_body(hidden(1)), as_a_body(hidden(0)))
TRY(computed, computed(hidden(1)), computed(hidden(0)))
TRY(declarators, declarators(hidden(1)))
TRY(expression, in_an_expression(hidden(1)))
TRY(alloca, from_alloca((size_t)hidden(200)))

static const struct {
	const char *name;
	action *run;
} tries[] = {
	{ "case", try_case },
	{ "falling through", try_falling },
	{ "before the first case", try_before },
	{ "initialiser", try_initialiser },
	{ "goto", try_goto },
	{ "each time round", try_rounds },
	{ "kept", try_kept },
	{ "into a loop", try_loop },
	{ "as a body", try_body },
	{ "computed", try_computed },
	{ "declarators", try_declarators },
	{ "in an expression", try_expression },
	{ "alloca", try_alloca },
};

void tw_setup(void)
{
	for (size_t i = 0; i < sizeof tries / sizeof *tries; i++) {
		printf("%s:", tries[i].name);
		dirty_the_stack();
		tries[i].run();
		putchar('\n');
	}
}
