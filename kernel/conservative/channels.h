/* Channels, and what is known of the future of each.
 *
 * A channel's time is an instant up to which all of its messages have arrived. The channels from
 * one node to another share one time, so that one null message serves them all. An object's feeders
 * are the nodes that can reach it, directly or through objects of its own node, and its entry clock
 * is the least of their times. A set of nodes is a word, with a bit for each.
 */
#pragma once

#include "kernel/core/node.h"

#define PEERS_MAX 64U

/* The channels from one other node. Its messages are numbered, since links do not keep order. */
struct inlet {
	struct instant time;
	struct instant promised; /* the time, once no message is missing */
	uint32_t received, highest;
};

/* The channels to one other node. */
struct outlet {
	struct instant promised;
	uint64_t feeders; /* of any object that sends on them */
	double lookahead; /* the least among those objects */
	bool processes;   /* whether any of them is a process */
	uint32_t sent;
};

struct channels {
	uint64_t in, out;     /* the nodes that have an inlet and an outlet here */
	bool silent;          /* there are no null messages, and the floor is the only clock */
	bool echoes;          /* what comes in may go out again with no lookahead */
	struct instant floor; /* what GVT proves of every channel's time */
	struct instant clock; /* the least entry clock on this node */
	bool advanced;        /* some time has risen since the engine last looked */
	struct inlet inlets[PEERS_MAX];
	struct outlet outlets[PEERS_MAX];
};

/* Declares peer and runs the next statement for each node of the set. */
#define EACH_PEER(peer, set)                                                                       \
	for (uint64_t rest_ = (set), peer;                                                         \
	     rest_ && ((peer) = (uint64_t)__builtin_ctzll(rest_), 1); rest_ &= rest_ - 1)

/* channels.c */
void channels_init(struct channels *channels, struct node *node);
/* Once the objects exist: finds the feeders of each, and of each outlet. */
void channels_trace(struct channels *channels, struct node *node);
/* Reads the objects' lookaheads into the outlets. Returns how far past an event's time, at least,
 * anything that it sends to another node will arrive. */
double channels_survey(struct channels *channels, struct node *node);

/* null.c */
struct instant entry_clock(const struct channels *channels, uint64_t feeders);
/* The last instant that is safe from whatever is sent at or after this one. */
struct instant looking_ahead(struct instant at, double lookahead);
void raise_floor(struct channels *channels, struct instant floor);
/* A message has come from that node: a null message with its promise, or any other with NULL. */
void note_message(struct channels *channels, uint32_t peer, uint32_t serial,
		  const struct instant *promise);
/* Returns the nodes that are due a null message, with what their outlets now promise. Every event
 * that is not blocked lies at or after next, and every alarm at or after alarm. */
uint64_t renew_promises(struct channels *channels, const struct loaded_model *model,
			struct instant next, struct instant alarm);
