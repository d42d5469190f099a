/* Time Warp, the optimistic engine. Its main path is five files, best read in this order:
 *
 *     loop.c          a node's step
 *     execute.c       running events, and recording what undoes them
 *     rollback.c      undoing them, when a straggler comes: a message for an object's past
 *     antimessage.c   cancelling what undone events sent
 *     fossil.c        freeing what GVT has made final
 *
 * cancelback.c copes with a full memory, and lazy.c puts off cancelling. All else only makes a run
 * faster or larger, and the main path reaches it through extensions.h.
 *
 * The words that these files share, besides those of kernel/cluster/cluster.h:
 *
 *     object          a part of the model, with a state of its own; a logical process
 *     event           an object's handling of all its messages for one instant
 *     pending         of a message: in the node's queue, waiting for its event to run
 *     commit          to make an event final, once GVT has passed it
 *     packed state    the small part of an object's state, which each event writes anew
 *     space           the rest of that state, if there is any: pages, saved as they are changed
 *     result          what an event hands back: flags, its sends and the new packed state
 *     pool            the node's memory for messages, states and history
 *
 * The invariant: an object has run exactly those of its messages that are not later than its
 * last_at, and for each uncommitted event the node holds all that it takes to undo it.
 */
#pragma once

#include "kernel/cluster/cluster.h"
#include "kernel/timewarp/migrate/migrate.h"

/* An event that has run and is not yet committed. */
struct history_entry {
	_Alignas(16) struct instant at;
	struct instant earlier_at;     /* the instant of its object's previous event */
	struct list_node link;         /* in the node's history */
	struct history_entry *earlier; /* that previous event, unless it has been committed */
	struct object *object;
	struct queued_message *inputs; /* the messages that it consumed, linked by next */
	/* What it sent, newest first, linked by sibling. A message to an object of this node
	 * belongs to its receiver. The output queue is the event's own: a copy of each message to
	 * another node, from which to make the antimessage, and a record of each thing that it
	 * printed. */
	struct queued_message *local_sends, *output_queue;
	struct packed_head *packed; /* the object's packed state before the event */
	union {
		struct page *pages;  /* the pages that it changed, as they were before */
		struct space *space; /* with EVENT_FINAL: all of the object's pages */
	};
	uint16_t packed_size;
	uint16_t flags;    /* its result's flags, and those below */
	uint32_t messages; /* how many of its inputs count in the statistics */
	uint32_t bytes;    /* roughly the memory that it holds, for the throttle */
};

#define EVENT_FINAL 0x4000U   /* it ended its object's life */
#define EVENT_UNSAVED 0x2000U /* these four are for periodic state saving: see coast.c */
#define EVENT_BASE 0x1000U
#define EVENT_COMMITTED 0x800U
#define EVENT_SAVED_PAGES 0x400U
#define EVENT_ENGINE_FLAGS                                                                         \
	(EVENT_SAVED_PAGES | EVENT_FINAL | EVENT_UNSAVED | EVENT_BASE | EVENT_COMMITTED)

/* What overtake.c has learnt. Times are in nanoseconds. */
struct overtaking {
	uint32_t credit;
	uint32_t held;     /* how many messages the present batch has overtaken */
	uint32_t shortest; /* of all timed batches */
	uint32_t sum;      /* of the time for an event in the last few, with older ones fading */
	bool heavy;        /* events take too long for overtaking to pay */
};

struct timewarp {
	union {
		struct cluster cluster;
		struct node node; /* short for cluster.node, which comes first there */
	};

	struct list_node history; /* the uncommitted events, in the order in which they ran */
	struct instant frontier;  /* no event has run at a later instant */
	/* Stragglers put the history out of time order. But once a walk from its start meets an
	 * event later than this instant, no event that follows is earlier than that one. */
	struct instant sorted;

	struct queued_message *arrivals;  /* from other nodes, and not yet delivered */
	struct queued_message *to_cancel; /* sends of undone events, linked by sibling */
	struct table antimessages;        /* those that have not met their positive messages yet */
	/* The number of the last message that was sent to another node. Messages within a node
	 * keep the serial 0, so a test of message.serial asks whether a message is remote. */
	uint32_t serial;

	/* How many disk reads had ended when the events that wait for pages were last tried. */
	uint32_t reads_ended;
	struct overtaking overtaking;
	struct migration migration;
	struct balance balance;
	struct regroup regroup;
};

static inline struct timewarp *timewarp_of(struct cluster *cluster)
{
	return container_of(cluster, struct timewarp, cluster);
}

/* loop.c */
void deliver_arrivals(struct timewarp *warp);

/* execute.c */
bool execute_events(struct timewarp *warp); /* a few; returns whether it did anything */
void deliver(struct timewarp *warp, struct queued_message *queued); /* to an object of this node */
struct queued_message *first_pending(struct timewarp *warp); /* that is not cancelled, or NULL */

/* rollback.c */
/* Rolls the message's receiver back if it has reached the message's instant. */
void check_for_straggler(struct timewarp *warp, const struct message *message);
/* Undoes what the object did from the instant of a straggler or an antimessage on. */
void roll_back(struct timewarp *warp, struct object *object, const struct message *cause);
/* Undoes an object's last event. Returns what it sent, oldest first, linked by sibling. */
struct queued_message *undo_event(struct timewarp *warp, struct history_entry *event);
/* Frees the node's entry for an object that does not exist and has nothing to undo. */
void forget_if_empty(struct timewarp *warp, struct object *object);

/* antimessage.c */
void send_remote(struct timewarp *warp, struct queued_message *queued, uint32_t to);
void cancel_later(struct timewarp *warp, struct queued_message *sends); /* adds to to_cancel */
void cancel_all(struct timewarp *warp);                                 /* empties to_cancel */
void receive_antimessage(struct timewarp *warp, struct queued_message *anti);
/* If the message's antimessage is waiting, frees that and returns true. */
bool annihilate(struct timewarp *warp, const struct queued_message *queued);

/* fossil.c */
void collect_fossils(struct timewarp *warp, struct instant gvt);

/* cancelback.c */
/* For want of memory, something that was done or sent at that instant has been lost. */
void cancelback_request(struct cluster *cluster, struct instant at);
/* This node's part, once the links are empty: undoes every event from that instant on. */
void global_rollback(struct timewarp *warp, struct instant to, bool for_memory);
void commit_in_lockstep(struct timewarp *warp); /* after each step, while GVT is lockstep_at */

/* Whether a pending message has been cancelled. The caller must then free it. */
static inline bool is_cancelled(struct timewarp *warp, const struct queued_message *queued)
{
	return queued->message.kind == MESSAGE_CANCELLED ||
	       (queued->message.serial && warp->antimessages.count && annihilate(warp, queued));
}

static inline void add_sibling(struct queued_message **siblings, struct queued_message *queued)
{
	queued->sibling = *siblings;
	*siblings = queued;
}

/* Frees a committed event. */
static inline void history_entry_free(struct node *node, struct history_entry *event)
{
	queued_free_all(&node->pool, event->inputs);
	if (event->packed)
		pool_free(&node->pool, event->packed, event->packed_size);
	if (event->pages)
		vm_forget(&node->vm, event->pages);
	pool_free(&node->pool, event, sizeof *event);
}
