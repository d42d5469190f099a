/* Regrouping: running on fewer nodes while that is faster.
 *
 * A model with little parallelism spends its time waiting or undoing, and so does any model whose
 * nodes must take turns on the processors. Node 0 finds that out by trial: it gathers all objects
 * on the first few nodes, compares the rates of commitment, and keeps the better arrangement. It
 * tries the other again now and then, as the model or the machine may have changed. The other nodes
 * are dormant meanwhile. A node that is left alone stops speculating (timewarp/solo.c).
 */
#pragma once

#include "kernel/cluster/wave.h"

/* What the nodes report for it, summed. Times are nanoseconds since the run began. */
struct usage {
	uint64_t in_model; /* an estimate of the time spent in batches */
	uint64_t idle;
	uint64_t commits; /* of events and of queries' turns */
	uint64_t bytes,
		items; /* that would have to move: the memory, and the objects and messages */
};

/* The cube's totals at one moment. */
struct sample {
	uint64_t at; /* on the clock, or 0 if there is no sample yet */
	uint64_t rolled_back;
	struct usage usage;
};

struct regroup {
	uint64_t in_model, commits; /* this node's parts of struct usage */

	/* Node 0 only */
	struct sample start; /* of the present measurement */
	/* Sums of the measurements since the last change, with older ones fading */
	uint64_t recent_commits, recent_span;
	double rate_before;    /* commits for each nanosecond before the present trial, or 0 */
	uint32_t nodes_before; /* how many nodes were active then */
	uint32_t chosen; /* how many a decision has asked for, until it is carried out; or 0 */
	bool warm; /* the caches and the throttle have had time to settle since the last change */
	uint32_t poor_spans; /* measurements in a row in which the nodes mostly waited or undid */
	uint32_t wasteful_spans; /* the same, in which a fifth of the events were undone */
	bool was_poor;           /* the present trial follows several poor spans */
	uint32_t failures;       /* trials in a row that changed nothing */
	uint64_t decided,
		cost;        /* on the clock: the last decision to regroup, and how long it took */
	uint64_t next_trial; /* on the clock */
};

struct timewarp;

/* regroup.c */
void regroup_send(struct timewarp *warp); /* all that does not belong here any more */
void regroup_receive(struct timewarp *warp, struct queued_message *queued);

/* regroup_policy.c */
void regroup_report(struct timewarp *warp, struct usage *usage);
/* On node 0: how many nodes should be active from now on. */
uint32_t regroup_choose(struct timewarp *warp, const struct wave_reply *reply,
			const struct usage *usage);

/* A rough guess at the nanoseconds that it takes to move things between nodes. */
static inline uint64_t cost_to_move(uint64_t bytes, uint64_t items)
{
	return bytes + 400 * items;
}
