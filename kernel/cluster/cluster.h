/* A node as a member of a cube: what the two parallel engines, Time Warp and the conservative one,
 * stand on. The cluster carries packets, finds GVT, merges the output, throttles the node and ends
 * the run. It knows an engine only through struct parallel_engine. To follow a GVT wave, read
 * gvt.h, wave.h, wave.c and coordinator.c.
 *
 *     cube            all the nodes of a run, joined by links as a hypercube
 *     instant         a virtual time, and an order within it (kernel/abi/instant.h); NEVER is last
 *     key             a virtual time as the integer in an instant, which compares as the time does
 *     GVT             global virtual time: nothing before this instant can still run or be undone
 *     on the clock    in nanoseconds of real time, by port_clock
 *     step            one pass of a node's main loop
 *     batch           a few events that run in one visit to user mode, where the model's code runs
 *     init, term      an object's sections of code for the start and the end of the run; they run
 *                     as events, at TIME_INIT and TIME_TERM
 *     lane            a class of packets on a link: control, antimessages or messages
 */
#pragma once

#include "kernel/base/assert.h"
#include "kernel/cluster/coordinator.h"
#include "kernel/cluster/output_merge.h"
#include "kernel/cluster/throttle.h"
#include "kernel/core/node.h"
#include "kernel/debug/trace.h"
#include "kernel/results/node_results.h"
#include "net/cube.h"
#include "net/route.h"

#define RESULT_STOPS_RUN (RESULT_STOP | RESULT_FAILED)

struct parallel_engine {
	struct engine base; /* its step, and its poll during a long event */

	/* A message has come from another node. Returns false to refuse it for want of memory. */
	bool (*receive)(struct cluster *, const struct message *);
	/* A packet that was sent at that instant has been lost for want of memory. */
	void (*lose)(struct cluster *, struct instant sent);

	/* The steps of a wave, in their order. */
	void (*commit)(struct cluster *); /* cluster->gvt has risen */
	void (*obey)(struct cluster *, const struct wave_request *);
	/* Fills in the engine's part of a reply, and returns the instant of its first pending work.
	 */
	struct instant (*report)(struct cluster *, struct wave_reply *);
	void (*combine)(void *sum, const void *part); /* the engine's parts of two replies */
	/* On node 0, after a wave of COMMAND_RUN or COMMAND_HOLD: fills in the engine's part of the
	 * next request.
	 */
	void (*coordinate)(struct cluster *, struct wave_request *, const struct wave_reply *);
};

/* Events that have been taken from the pending queue and must wait, while later ones run. */
struct deferred {
	struct queued_message *messages;
	struct instant earliest; /* or NEVER */
	uint32_t events;
};

struct chaos {
	uint64_t random;                  /* the state of its generator */
	uint64_t stall_until, hold_until; /* on the clock */
};

struct cluster {
	struct node node;
	const struct parallel_engine *engine;

	struct instant gvt; /* everything before it is committed */
	/* The last instant that may run now: see cluster_update_horizon. */
	struct instant horizon;
	struct instant stop_at; /* of the earliest tw_stop or failure, committed or not, or NEVER */
	struct instant committed_stop_at; /* the same, among committed events */
	struct instant engine_limit;      /* the engine wants nothing later to run */
	struct instant rollback_to;       /* where a coming global rollback will go, or NEVER */
	struct instant lockstep_at;       /* until GVT passes it, only the events at GVT run */

	uint32_t active_nodes; /* only the nodes below this hold objects; the others are dormant */
	bool waiting;          /* the time since the last step counts as idle in the statistics */
	uint64_t last_step;    /* on the clock */

	bool running; /* a batch is in user mode */
	bool idle;    /* no event could run in the last step */
	struct deferred deferred;

	struct router router;
	struct router_user router_user;
	struct mattern mattern;
	struct throttle throttle;
	struct wave wave;
	struct coordinator coordinator; /* on node 0 */
	struct merge merge;
	struct chaos chaos;
};

/* cluster.c */
void cluster_init(struct cluster *cluster, const struct parallel_engine *engine,
		  const struct loaded_model *model, uint32_t id);
uint64_t cluster_end_step(struct cluster *cluster, bool busy); /* returns what node_step does */
void cluster_set_active_nodes(struct cluster *cluster, uint32_t count);
void cluster_update_horizon(struct cluster *cluster);
/* An event at that instant has a result with a flag of RESULT_STOPS_RUN. */
void cluster_note_stop(struct cluster *cluster, struct instant at, uint32_t flags);
void cluster_defer(struct cluster *cluster, struct queued_message *inputs); /* of one event */
void cluster_undefer(struct cluster *cluster); /* makes all deferred events pending again */
/* Opens a batch. Returns how many events it may hold, and sets the last instant that they may have.
 */
uint32_t cluster_open_batch(struct cluster *cluster, struct instant *last);
enum outcome cluster_run_batch(struct cluster *cluster);

/* transport.c. Without memory, cluster_send tells the engine of the loss and returns false. */
void transport_init(struct cluster *cluster);
bool cluster_send(struct cluster *cluster, const struct message *message, uint32_t to);
void cluster_send_control(struct cluster *cluster, uint32_t to, const void *body, uint32_t size);

/* chaos.c: whether the node should do nothing until chaos.stall_until. */
bool chaos_stalls(struct cluster *cluster);

/* A term section may query another node, so none runs until every node has obeyed COMMAND_TERM. */
static inline bool cluster_may_run(const struct cluster *cluster)
{
	return cluster->wave.request.command == COMMAND_RUN && is_never(cluster->rollback_to);
}
