/* The throttle: how far a node may run ahead of GVT. It counts uncommitted events and their bytes
 * rather than virtual time, so it needs no knowledge of the model's time scale.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct throttle {
	uint32_t events, budget; /* uncommitted events: how many there are, and how many may be */
	size_t bytes, allowance; /* the same for the bytes that they hold */
	size_t allowance_limit;  /* the most that the allowance may be; cancelback lowers it */
	uint32_t credit;         /* events that may run in this round, even beyond the budget */
	uint32_t ran;            /* events run in this round of GVT */
	size_t bytes_at_wave;    /* the bytes held when this round began */
	uint32_t kept, undone;   /* events committed and undone since the budget last changed */
	bool held_back;          /* in this round, an event was ready and was not allowed to run */
	bool wanted_more;        /* an event has been held back since the budget last changed */
};

struct cluster;
void throttle_init(struct cluster *cluster);
uint32_t throttle_quota(const struct cluster *cluster); /* how many events may run now */
/* For a new GVT; lowest says whether this node set it. */
void throttle_adapt(struct cluster *cluster, bool lowest);
void throttle_shrink(struct throttle *throttle);
/* The events after which a node should reply to a wave, and whether it has done that much. */
uint32_t throttle_pace(const struct throttle *throttle);
bool throttle_paced(const struct throttle *throttle, uint32_t pace);

static inline void throttle_begin_round(struct throttle *throttle)
{
	throttle->ran = 0;
	throttle->bytes_at_wave = throttle->bytes;
	throttle->held_back = false;
}

static inline void throttle_ran(struct throttle *throttle, uint32_t bytes)
{
	throttle->events++;
	throttle->ran++;
	throttle->bytes += bytes;
}

static inline void throttle_committed(struct throttle *throttle, uint32_t events, size_t bytes)
{
	throttle->events -= events;
	throttle->bytes -= bytes;
	throttle->kept += events;
}

static inline void throttle_undid(struct throttle *throttle, uint32_t bytes)
{
	throttle->events--;
	throttle->bytes -= bytes;
	throttle->undone++;
}

/* An undone event did not have to run again, so it was no waste. */
static inline void throttle_spared(struct throttle *throttle)
{
	throttle->undone -= throttle->undone > 0;
}
