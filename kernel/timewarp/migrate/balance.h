/* Load management: which objects should move, and where. */
#pragma once

#include "kernel/timewarp/migrate/phase.h"

#define FULL_TIME 1024U

/* What a survey finds, for one node or for many. Utilizations are parts of FULL_TIME. */
struct load {
	struct instant reached; /* by the busiest node */
	uint16_t busiest, high; /* that node, and its effective utilization */
	uint16_t idlest, low;   /* the same, among the nodes with memory to spare */
	uint8_t shares[LOTS];   /* of the busiest node's work, relative to its largest */
};

#define NO_LOAD ((struct load){ .low = UINT16_MAX })

struct balance {
	/* Since the last survey */
	uint64_t began, busy;         /* nanoseconds */
	uint64_t events, rolled_back; /* the counters then */
	uint32_t work[LOTS];          /* nanoseconds, of which older ones count for less */
	struct load load;

	/* Node 0 only */
	uint64_t period, next_survey;
	bool was_uneven;          /* in the last survey */
	struct instant last_move; /* GVT then */
};

struct order;
struct answer;

void balance_charge(struct warp *warp); /* for the batch that has just run */
void balance_survey(struct warp *warp);
void load_combine(struct load *sum, const struct load *part);
/* Node 0: decides whether the order asks for a survey or, after one, for a move. */
void balance_direct(struct warp *warp, struct order *order, const struct answer *answer);
