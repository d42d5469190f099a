/* Waves: how the cube finds GVT and agrees on what to do next. An order goes down the spanning
 * tree from node 0, and answers are combined on the way back up. Nobody stops work for a wave.
 */
#pragma once

#include "kernel/abi/instant.h"
#include "kernel/abi/report.h"
#include "kernel/checkpoint/checkpoint.h"
#include "kernel/timewarp/migrate/balance.h"

/* The first word of every control packet. */
enum control {
	CONTROL_ORDER,
	CONTROL_ANSWER,
	CONTROL_LINES,
	CONTROL_MORE_LINES
};

enum command {
	COMMAND_RUN,
	COMMAND_HOLD,    /* run nothing, so that the links fall quiet */
	COMMAND_GIVE_UP, /* undo everything from the cut on */
	COMMAND_SAVE,    /* send up the state for a checkpoint */
	COMMAND_REPLAY,  /* conservative: start again, and go no further than the cut */
	COMMAND_TERM,    /* drop what is pending, and queue the term sections */
	COMMAND_REPORT,
	COMMAND_QUIT
};

struct order {
	_Alignas(16) uint32_t control;
	uint32_t pace;
	uint8_t command;
	bool fresh;      /* it starts an epoch; otherwise it repeats the last order */
	bool gather;     /* send up the output from before GVT */
	bool urgent;     /* some node is waiting for GVT */
	bool for_memory; /* the cut is for cancelback, not a checkpoint or the end */
	bool chasing;    /* run only the events at GVT, so that antimessages catch up */
	bool survey;     /* answer with the load */
	struct instant gvt, cut;
	struct move move; /* that begins at the cut */
	double end_time;
	double lookahead; /* conservative: the least in the cube */
	uint64_t clock;   /* node 0's, by which traces are aligned */
};

struct answer {
	_Alignas(16) uint32_t control;
	uint32_t pace;
	uint32_t in_flight; /* sent less received in the epoch before this one, modulo 2^32 */
	bool sent;          /* anything in this epoch */
	bool printed, held_back, crawling;
	bool overran; /* an event has run at or after GVT */
	struct instant lowest, halt, cut;
	double lookahead;
	uint64_t last_time, events, rolled_back;
	struct load load;
};

struct waves {
	uint8_t epoch;             /* its parity, which tags each packet */
	uint32_t in_flight[2];     /* by parity */
	struct instant first_send; /* the earliest instant to have sent anything in this epoch */
	struct instant answered;   /* this node's own lowest, in its last answer */

	struct order order;
	struct answer answer;
	bool new_order, owes_answer;
	bool idle;         /* no event could run in the last step */
	uint32_t children; /* that have yet to answer */
	uint64_t began;

	/* What a conservative node adds to its answers. */
	double lookahead;
	bool crawling;
};

/* Node 0's view of the whole run. */
struct coordinator {
	bool ending, terminating;
	bool saving; /* the cut is for a checkpoint */
	struct period period;
	bool replayed, warned;
	enum stop stop;
	uint64_t began, ended;
	uint64_t events, rolled_back; /* when GVT last moved */
	uint32_t barren;              /* times that it has moved over wrong events alone */
};

struct warp;
void waves_init(struct warp *warp);
void waves_control(struct warp *warp, const void *packet);
bool waves_poll(struct warp *warp);               /* whether it did anything */
uint64_t waves_deadline(const struct warp *warp); /* when it must next be called, or 0 */

/* director.c: turns the last order into the next, given the whole cube's answer. */
void direct(struct warp *warp, struct order *order, const struct answer *answer);

/* A term section may query another node, so none runs until every node has obeyed COMMAND_TERM. */
static inline bool waves_let_run(const struct waves *waves)
{
	return waves->order.command == COMMAND_RUN;
}

static inline void waves_sent(struct waves *waves, struct instant sent)
{
	waves->in_flight[waves->epoch]++;
	if (before(sent, waves->first_send))
		waves->first_send = sent;
}

static inline void waves_received(struct waves *waves, uint8_t epoch)
{
	waves->in_flight[epoch & 1]--;
}
