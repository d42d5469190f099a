/* Virtual time as integers, and the one definition of its order. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The low half of order counts the turns that queries and replies take within one step.
 * A TWOS model has neither, and keeps its two sequence numbers in the two halves. */
struct instant {
	uint64_t time;  /* time_key() of a double */
	uint64_t order; /* step << 32 | turn */
};

#define TIME_SETUP UINT64_C(0)
#define TIME_INIT UINT64_C(0x000fffffffffffff) /* the key of minus infinity */
#define TIME_TERM UINT64_C(0xfff0000000000000) /* the key of infinity */
#define NEVER ((struct instant){ UINT64_MAX, UINT64_MAX })

union time_bits {
	double time;
	uint64_t bits;
};

/* Keys compare as their times do, and minus zero is zero. */
static inline uint64_t time_key(double time)
{
	uint64_t sign = UINT64_C(1) << 63, bits = (union time_bits){ .time = time }.bits;
	return bits > sign ? ~bits : bits | sign;
}

static inline double key_time(uint64_t key)
{
	uint64_t sign = UINT64_C(1) << 63;
	return (union time_bits){ .bits = key & sign ? key ^ sign : ~key }.time;
}

static inline bool before(struct instant a, struct instant b)
{
	return __builtin_expect(a.time == b.time, 0) ? a.order < b.order : a.time < b.time;
}

static inline bool same_instant(struct instant a, struct instant b)
{
	return __builtin_expect(a.time == b.time, 0) && a.order == b.order;
}

static inline struct instant earlier_of(struct instant a, struct instant b)
{
	return before(b, a) ? b : a;
}

static inline struct instant later_of(struct instant a, struct instant b)
{
	return before(a, b) ? b : a;
}

static inline struct instant just_after(struct instant at)
{
	return (struct instant){ at.time + (at.order == UINT64_MAX), at.order + 1 };
}

static inline bool is_never(struct instant a)
{
	return a.time == UINT64_MAX;
}
