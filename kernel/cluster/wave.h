/* Waves: how the cube finds GVT and agrees on what to do next. Node 0 sends a request down the
 * spanning tree, and the replies are combined on the way back up. The coordinator then turns the
 * cube's reply into the next request, so one wave is always under way. No node stops work for it.
 *
 * Objects may be regrouped on the first few nodes, when that is faster. Those are the active nodes.
 * The others are dormant, and are left out of the waves of COMMAND_RUN.
 */
#pragma once

#include "kernel/cluster/gvt.h"

/* The first word of every packet in LANE_CONTROL. */
enum control {
	CONTROL_REQUEST,
	CONTROL_REPLY,
	CONTROL_OUTPUT,
	CONTROL_MORE_OUTPUT
};

/* coordinator.c gives their sequence. */
enum command {
	COMMAND_RUN,
	COMMAND_HOLD,      /* run nothing, so that the links become empty */
	COMMAND_ROLL_BACK, /* a global rollback: undo everything from rollback_to on */
	COMMAND_SAVE,      /* send up the state for a checkpoint */
	COMMAND_REGROUP,   /* send objects to where they belong among the request's active nodes */
	COMMAND_AWAIT,     /* do nothing, until the regrouped objects have arrived */
	COMMAND_RESET,     /* zero Mattern's counts, as dormant nodes will not report theirs */
	COMMAND_REPLAY,    /* start the run again, and go no further than rollback_to */
	COMMAND_SHARE,     /* take a piece of the results' summaries, which follows the request */
	COMMAND_TERM,      /* drop what is pending, and queue the term sections */
	COMMAND_REPORT,    /* send up the statistics */
	COMMAND_QUIT
};

struct wave_request {
	_Alignas(16) uint32_t control;
	uint32_t pace;         /* how many events a busy node should run before it replies */
	uint32_t active_nodes; /* with COMMAND_REGROUP */
	uint8_t command;
	uint8_t colour;  /* of this round, for a node that has missed some */
	bool new_round;  /* if false, this repeats the last request, as GVT was not found */
	bool merge;      /* send up the output from before GVT */
	bool urgent;     /* some node is waiting for GVT */
	bool for_memory; /* the global rollback is not for a checkpoint or the end of the run */
	bool only_gvt;   /* run only the events at GVT, so that antimessages catch up */
	struct instant gvt, rollback_to;
	double end_time;                   /* of the run, with COMMAND_TERM */
	uint64_t clock;                    /* node 0's, by which traces are aligned */
	uint32_t piece_start, piece_size;  /* with COMMAND_SHARE: which bytes of the summaries */
	_Alignas(16) char engine_part[48]; /* only the engine knows its type */
};

/* One node's reply, or that of a whole subtree. */
struct wave_reply {
	_Alignas(16) uint32_t control;
	uint32_t pace; /* the least that any node asks for */
	struct gvt_report gvt;
	struct instant stop_at, rollback_to; /* the earliest of those in struct cluster */
	uint64_t last_time;                  /* the last committed event's time, by time_key */
	uint64_t events, rolled_back;        /* how many events have been committed, and undone */
	uint64_t dormant_events, dormant_rolled_back; /* the same on dormant nodes, instead */
	bool printed;                                 /* committed output waits to be merged */
	bool held_back;                               /* an event waits for GVT to move */
	bool overran; /* the conservative engine, which cannot undo, has run at or after GVT */
	_Alignas(16) char engine_part[144];
};

struct wave {
	struct wave_request request; /* the latest */
	struct wave_reply reply;     /* so far */
	uint32_t replies;            /* how many are combined in it */
	uint32_t children;           /* how many this node has in this wave's tree */
	bool request_is_new;         /* it has not been passed on or obeyed yet */
	bool owes_reply;
	uint64_t began;          /* on the clock, when the request was taken */
	struct instant reported; /* this node's own lowest instant, in its last reply */
};

struct cluster;
void wave_init(struct cluster *cluster);
void wave_receive(struct cluster *cluster, const void *packet); /* any control packet */
bool wave_poll(struct cluster *cluster);                        /* whether it did anything */
uint64_t wave_deadline(const struct cluster *cluster); /* when it must next be polled, or 0 */

/* share_results.c. On node 0, the first two choose the piece for a request, or return false if
 * there is none to share. The request that share_receive takes is followed by its piece. */
bool share_begin(struct cluster *cluster, struct wave_request *request);
bool share_next(struct cluster *cluster, struct wave_request *request);
void share_send(struct cluster *cluster, uint32_t child, const struct wave_request *request);
void share_receive(const struct wave_request *request);
