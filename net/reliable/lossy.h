/* A bad wire made from a good one, for --chaos. */
#pragma once

#include "net/reliable/wire.h"

#define LOSSY_PERCENT 10U /* of sends are dropped, doubled, delayed or damaged, in equal shares */

struct lossy {
	struct wire wire;
	struct wire *good;
	uint64_t random; /* the generator's state */
	size_t delayed_size;
	uint8_t delayed[BURST_MAX]; /* a send that is held back until after the next one */
};

struct wire *lossy_over(struct lossy *zeroed, struct wire *good, uint64_t seed);
