/* The throttle: how far a node may run ahead of GVT. It weighs what speculation costs, in events
 * and in bytes, rather than virtual time, so it needs no knowledge of the model's time scale.
 *
 * A node earns the right to speculate by committing, and pays for all that it undoes. So what it
 * wastes is bounded by a small multiple of what it commits. A node that has lost the right runs
 * only the events at GVT, which cannot be wrong, and earns it again from them.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kernel/abi/instant.h"

/* The limit on one cost of speculation. */
struct budget {
	size_t used;      /* by uncommitted events */
	size_t limit;     /* no more events run ahead while this much is used */
	size_t committed; /* since GVT last moved */
	size_t undone;    /* the same */
	bool has_undone;  /* ever */
	size_t allowed;   /* how much this round of GVT may use even beyond the limit */
};

struct throttle {
	struct budget events;
	struct budget
		bytes; /* of states, messages and output; those on a slow link count for more */
	uint32_t link_weight;  /* how much more */
	size_t memory_limit;   /* the most that bytes.limit may become; cancelback lowers it */
	uint32_t ran;          /* events run in this round of GVT */
	size_t bytes_at_round; /* bytes.used when this round began */
	uint32_t pace;         /* after how many events this node would like a new GVT */
	bool held_back;        /* in this round, an event was ready and was not allowed to run */
	struct instant
		risky; /* nothing from this instant on runs before GVT reaches it; or NEVER */
};

struct cluster;
void throttle_init(struct cluster *cluster);
uint32_t throttle_quota(const struct cluster *cluster); /* how many events may run ahead now */
/* For a new GVT; lowest says whether this node set it. */
void throttle_adapt(struct cluster *cluster, bool lowest);
void throttle_shrink(struct throttle *throttle); /* after a cancelback */
/* Whether the node has done enough in this round to reply to the wave. */
bool throttle_paced(const struct throttle *throttle, uint32_t pace);
/* Whether an event with this many bytes of messages costs too much to run ahead of GVT. */
bool throttle_is_risky(const struct throttle *throttle, size_t bytes);
/* Runs nothing from that instant on, until GVT reaches it. */
void throttle_wait_for(struct cluster *cluster, struct instant risky);

static inline void throttle_begin_round(struct throttle *throttle)
{
	throttle->ran = 0;
	throttle->bytes_at_round = throttle->bytes.used;
	throttle->held_back = false;
}

static inline void throttle_ran(struct throttle *throttle, uint32_t bytes)
{
	throttle->events.used++;
	throttle->bytes.used += bytes;
	throttle->ran++;
}

/* Charges for a message to another node, and returns what to add to its event's bytes. */
static inline uint32_t throttle_sent(struct throttle *throttle, uint32_t bytes)
{
	throttle->bytes.used += bytes * throttle->link_weight;
	return bytes * throttle->link_weight;
}

static inline void throttle_committed(struct throttle *throttle, uint32_t events, size_t bytes)
{
	throttle->events.used -= events;
	throttle->events.committed += events;
	throttle->bytes.used -= bytes;
	throttle->bytes.committed += bytes;
}

static inline void budget_undo(struct budget *budget, size_t cost)
{
	budget->used -= cost;
	budget->undone += cost;
	budget->limit -= cost < budget->limit ? cost : budget->limit;
}

static inline void throttle_undid(struct throttle *throttle, uint32_t bytes)
{
	budget_undo(&throttle->events, 1);
	budget_undo(&throttle->bytes, bytes);
}

/* An event has run again to rebuild a state after a rollback. That is waste too. */
static inline void throttle_coasted(struct throttle *throttle)
{
	throttle->events.limit -= throttle->events.limit > 0;
}

/* Returns the charge for undone events: jump forward has spared one its second run, or running less
 * far ahead would not have saved them. */
static inline void throttle_spared(struct throttle *throttle, uint32_t events)
{
	throttle->events.limit += events;
}
