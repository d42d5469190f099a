/* The coordinator: node 0's state machine, which decides what each wave asks of the cube. */
#pragma once

#include "kernel/abi/report.h"
#include "kernel/checkpoint/checkpoint.h"
#include "kernel/cluster/wave.h"

struct coordinator {
	bool ending;         /* the coming global rollback ends the events, or the term sections */
	bool saving;         /* the coming global rollback is for a checkpoint */
	uint32_t regroup_to; /* if not 0, that rollback is to regroup on this many nodes */
	uint64_t dormant_events, dormant_rolled_back; /* from the last reply of the dormant nodes */
	bool terminating;                             /* the term sections have begun */
	bool replayed;                                /* COMMAND_REPLAY has been given */
	enum stop stop;                               /* why the run ends */
	struct period period;                         /* of checkpoints */
	uint64_t began, ended;         /* on the clock: the first event and the last commit */
	uint64_t events, rolled_back;  /* the cube's counts when GVT last moved */
	uint32_t moves_without_commit; /* times in a row that GVT has passed only undone events */
	uint32_t summary_bytes;        /* of the results, which COMMAND_SHARE gives to every node */
};

/* Turns the last request into the next, given the whole cube's reply to it. */
void coordinator_decide(struct cluster *cluster, struct wave_request *request,
			const struct wave_reply *reply);
/* For an engine that can move objects: go on from GVT with that many active nodes. That is called
 * off if coordinator_may_regroup no longer holds once the cube has halted. */
void coordinator_regroup(struct cluster *cluster, struct wave_request *request, uint32_t nodes);
bool coordinator_may_regroup(const struct cluster *cluster, const struct wave_request *request,
			     const struct wave_reply *reply);
void coordinator_remark(struct cluster *cluster, const char *text); /* on standard error */
