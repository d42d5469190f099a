/* The throttle: how far a node may run ahead of GVT. It counts uncommitted events and their bytes
 * rather than virtual time, so it needs no knowledge of the model's time scale.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct throttle {
	uint32_t events, budget; /* in the history, and how many may be */
	size_t bytes, allowance; /* the same in bytes */
	size_t allowance_limit;  /* which cancelback lowers */
	uint32_t credit;         /* events that may run beyond the budget */
	uint32_t ran;            /* since the last wave began */
	size_t bytes_at_wave;
	uint32_t kept, undone; /* since the budget last changed */
	bool held_back;        /* an event was ready and might not run, since the last wave */
	bool wanted_more;      /* the same, since the budget last changed */
};

struct warp;
void throttle_init(struct warp *warp);
uint32_t throttle_quota(const struct warp *warp); /* how many events may run now */
/* For a new GVT; lowest says whether this node set it. */
void throttle_adapt(struct warp *warp, bool lowest);
void throttle_shrink(struct throttle *throttle);
/* The events after which a node should answer a wave, and whether it has done that much. */
uint32_t throttle_pace(const struct throttle *throttle);
bool throttle_paced(const struct throttle *throttle, uint32_t pace);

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
