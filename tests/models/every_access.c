/* Every kind of access that C can make, on memory of the object's own, often across the edge of a
 * page. Each is repeated on a copy on the stack, and the event fails unless the two agree.
 * -p bytes=N is the size of the block on the heap. With -p in_state=1 the state is used instead.
 */
#include <assert.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define BYTES_MAX 20000
#define REACH 400 /* of any access */
#define STATE_BYTES 1500
#define KINDS 20

#define AT(type, place) (((struct __attribute__((packed)) { type value; } *)(place))->value)

struct padded {
	uint8_t tag;
	uint64_t value;
};

struct odd {
	uint8_t bytes[23];
};

struct big {
	uint8_t bytes[300];
};

struct __attribute__((packed)) bits {
	uint64_t low : 13, middle : 29, high : 7;
};

struct user {
	uint8_t *block;
	jmp_buf *escape;
	va_list *arguments;
	uint32_t sum;
	_Alignas(8) uint8_t own[STATE_BYTES];
};

static uint32_t bytes, count, in_state;
static tw_id users;

static __attribute__((noinline)) uint32_t add_up(struct big big, struct odd odd)
{
	uint32_t sum = 0;
	for (size_t i = 0; i < sizeof big.bytes; i++)
		sum = sum * 31 + big.bytes[i] + odd.bytes[i % sizeof odd.bytes];
	return sum;
}

static __attribute__((noinline)) struct padded pair_of(uint32_t number)
{
	return (struct padded){ (uint8_t)number, number * UINT64_C(0x123456789) };
}

static int compare(const void *left, const void *right)
{
	return memcmp(left, right, 3);
}

/* The places a and b may overlap. Returns a digest of what it read. */
static __attribute__((noinline)) uint32_t apply(uint32_t kind, uint8_t *base, uint32_t to,
						uint32_t from, uint32_t number)
{
	uint8_t *a = base + to, *b = base + from;
	void *aligned = base + to / 8 * 8;
	uint32_t length = number % (REACH - 8), expected = AT(uint32_t, b);
	switch (kind) {
	case 0:
		return AT(uint16_t, a) += AT(uint16_t, b) + 1;
	case 1:
		return AT(uint32_t, a) += AT(uint32_t, b) + number;
	case 2:
		return (uint32_t)((AT(uint64_t, a) ^= AT(uint64_t, b) * 3 + number) >> 29);
	case 3:
		return (uint32_t)(AT(double, a) = number / 7.0);
	case 4:
		memmove(a, b, length);
		return 0;
	case 5:
		memset(a, (int)number, length);
		return 0;
	case 6:
		memmove(a, b, sizeof(struct odd));
		memmove(b, a + 1, 48);
		memmove(a + 2, b, sizeof(struct big));
		return 0;
	case 7:
		*(struct odd *)a = (struct odd){ { 0 } };
		*(struct big *)b = (struct big){ { 0 } };
		return 0;
	case 8:
		return add_up(*(struct big *)a, *(struct odd *)b);
	case 9:
		*(struct padded *)aligned = pair_of(number);
		return ((struct padded *)aligned)->tag;
	case 10:
		((struct bits *)a)->middle += number;
		return (uint32_t)((struct bits *)b)->high;
	case 11:
		return (memcmp(a, b, 16) < 0) + 2 * !memcmp(a, b, 7) +
		       4 * (memcmp(a, b, length) > 0);
	case 12:
		snprintf((char *)a, REACH, "%lu and %g", (unsigned long)number, number / 3.0);
		return (uint32_t)(strlen((char *)a) + strtoul((char *)a, NULL, 10));
	case 13:
		qsort(a, length / 3, 3, compare);
		return 0;
	case 14:
		return (uint32_t)(frexp(number, aligned) * 1000 + modf(number / 9.0, aligned) * 10);
	case 15:
		return __atomic_fetch_add((uint32_t *)aligned, number, __ATOMIC_SEQ_CST);
	case 16:
		return __atomic_compare_exchange_n((uint32_t *)aligned, &expected, number, false,
						   __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
	case 17: /* a loop that is vectorised */
		for (uint32_t i = 0; i < length; i++)
			a[i] += (uint8_t)(i + number);
		return 0;
	case 18:
		return (uint32_t)sscanf("12 text", "%hhu %s", a,
					(char *)b); /* NOLINT(cert-err34-c) */
	default:
		for (uint32_t i = 0; i < length / 4; i++)
			expected += AT(uint32_t, b + 4 * i);
		return expected;
	}
}

static __attribute__((noinline)) int second_of(va_list *kept, ...)
{
	va_list copy;
	va_start(*kept, kept);
	(void)va_arg(*kept, int);
	va_copy(copy, *kept);
	int second = va_arg(copy, int);
	va_end(copy);
	va_end(*kept);
	return second;
}

/* These two hold addresses, which differ between the ports, so they are wiped afterwards. */
static void use_the_stack_from_the_heap(struct user *self)
{
	int value = setjmp(*self->escape);
	if (!value)
		longjmp(*self->escape, second_of(self->arguments, 5, 7));
	assert(value == 7);
	memset(self->escape, 0, sizeof *self->escape);
	memset(self->arguments, 0, sizeof *self->arguments);
}

/* Often just before the end of a page. */
static uint32_t choose_place(const uint8_t *base, uint32_t size)
{
	uint32_t place = tw_below(size - REACH);
	uint32_t edge = place + (uint32_t)(-(uintptr_t)(base + place) % 4096) - tw_below(24);
	return tw_below(2) && !in_state && edge < size - REACH ? edge : place;
}

static void start(void *state)
{
	struct user *self = state;
	self->block = malloc(bytes);
	self->escape = malloc(sizeof *self->escape);
	self->arguments = malloc(sizeof *self->arguments);
	tw_send(tw_me(), tw_exponential(1), 0, NULL, 0);
}

static void use(void *state)
{
	struct user *self = state;
	uint8_t *base = in_state ? self->own : self->block;
	uint32_t size = in_state ? STATE_BYTES : bytes;
	_Alignas(8) uint8_t copy[BYTES_MAX];
	for (uint32_t i = 0; i < size; i++)
		copy[i] = ((volatile uint8_t *)base)[i];
	for (uint32_t left = tw_below(6); left; left--) {
		uint32_t kind = tw_below(KINDS), number = tw_below(UINT32_MAX);
		uint32_t to = choose_place(base, size), from = choose_place(base, size);
		uint32_t got = apply(kind, base, to, from, number);
		if (got != apply(kind, copy, to, from, number) || memcmp(base, copy, size) != 0)
			tw_fail("access %lu at %lu went wrong", (unsigned long)kind,
				(unsigned long)to);
		self->sum = self->sum * 33 + got;
	}
	if (!tw_below(8))
		use_the_stack_from_the_heap(self);
	tw_send(tw_member(users, tw_below(count)), tw_now() + tw_exponential(1), 0, NULL, 0);
}

static void report(void *state)
{
	struct user *self = state;
	for (uint32_t i = 0; i < bytes; i++)
		self->sum = self->sum * 33 + self->block[i] + self->own[i % STATE_BYTES];
	printf("%s %08lx\n", tw_my_name(), (unsigned long)self->sum);
}

TW_TYPE(user, struct user, .init = start, .event = use, .term = report);

void tw_setup(void)
{
	bytes = tw_param_whole("bytes", 10000, 2 * REACH, BYTES_MAX);
	in_state = tw_param_whole("in_state", 0, 0, 1);
	count = tw_param_whole("count", 8, 1, 1000);
	users = tw_add_group("user", "user", count);
}
