/* The conservative engine. Start with loop.c, and then null.c.
 *
 * The invariant: an event runs only when nothing earlier can still reach its object. So nothing is
 * saved and nothing undone. The cluster's waves still find GVT, release the output and end the run.
 */
#pragma once

#include "kernel/cluster/cluster.h"
#include "kernel/conservative/channels.h"

struct conservative {
	union {
		struct cluster cluster;
		struct node node; /* short for cluster.node, which comes first there */
	};
	struct channels channels;

	/* loop.c */
	bool channels_known;   /* each object's upstream nodes have been worked out */
	bool lookahead_raised; /* by some object, since the last survey of the lookaheads */
	uint32_t until_survey; /* how many more events, or their worth in waves, before the next */
	double lookahead;      /* the least on this node, in the last survey */
	bool warned;           /* node 0 has said that the run has no lookahead */

	/* transport.c */
	uint32_t events_since_promise;
	uint32_t idle_rounds_left; /* of null messages, before an event must run or GVT move */

	/* execute.c */
	struct instant deferred_alarm; /* the earliest alarm among the deferred events */
	uint64_t batches;              /* run on a node that is on a cycle with no lookahead */
	uint64_t batches_at_gvt;       /* those of them that were safe only by being at GVT */
	bool lacks_lookahead;          /* that was true of many batches */
	bool abandoned; /* an object's pages are half changed, so nothing more may run */

	/* uncommitted.c */
	struct uncommitted_event *uncommitted; /* newest first */
	struct instant earliest_uncommitted;
	struct instant frontier; /* no event has run at a later instant */
	bool replaying;          /* the run is being repeated up to a stop, and prints nothing */
};

static inline struct conservative *conservative_of(struct cluster *cluster)
{
	return container_of(cluster, struct conservative, cluster);
}

/* execute.c */
bool run_safe_events(struct conservative *self); /* a batch of them, if there are any */
void undefer_events(struct conservative *self);

/* transport.c */
void send_message(struct conservative *self, const struct event_call *call,
		  const struct message *message, uint32_t to);
void send_null_messages(struct conservative *self);
bool receive_message(struct cluster *cluster, const struct message *message);

/* uncommitted.c */
void uncommitted_add(struct conservative *self, const struct batch_entry *entry,
		     const struct result *result, bool early);
void uncommitted_commit(struct conservative *self, struct instant gvt);
void uncommitted_drop(struct conservative *self, struct instant end); /* all from there on */
void begin_replay(struct conservative *self, const struct wave_request *request);
