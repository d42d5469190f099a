/* Channels, and what is known of the future of each.
 *
 * A channel's time is an instant up to which all of its messages have arrived. The channels from
 * one node to another share one time, so that one null message serves them all. An object's
 * upstream nodes are those that can reach it, directly or through objects of its own node, and its
 * entry clock is the least of their times. A set of nodes is a word, with a bit for each.
 */
#pragma once

#include "kernel/core/node.h"

#define PEERS_MAX 64U

/* The channels from one other node. Its messages are numbered, since links do not keep order. */
struct input_channel {
	struct instant time;
	struct instant promised;    /* what the time will be, once no message is missing */
	uint32_t received, highest; /* how many messages have come, and their highest number */
};

/* The channels to one other node. */
struct output_channel {
	struct instant promised; /* in the last null message */
	uint64_t upstream;       /* the upstream nodes of all the objects that send on them */
	double lookahead;        /* the least among those objects */
	bool processes;          /* whether any of those objects is a process */
	uint32_t sent;           /* the number of the last message */
};

/* Where the objects live that one end of a declared channel stands for. */
struct end_homes {
	uint64_t end;
	uint64_t nodes;  /* as a set, which is exact for up to PEERS_MAX nodes */
	bool any_remote; /* some are not on this node */
};

struct channels {
	uint64_t in, out;      /* the nodes that can send to this one, and that it can send to */
	bool no_null_messages; /* the lower bound is the only clock */
	bool zero_lookahead_cycle;  /* what comes in may go out again with no lookahead */
	struct instant lower_bound; /* GVT proves that every channel's time is at least this */
	struct instant clock;       /* the least entry clock on this node */
	bool advanced;              /* some channel's time has risen since the engine last looked */
	struct end_homes last_group; /* kept because the next channel often has the same group */
	struct input_channel inputs[PEERS_MAX];
	struct output_channel outputs[PEERS_MAX];
};

/* Declares peer and runs the next statement for each node of the set. */
#define EACH_PEER(peer, set)                                                                       \
	for (uint64_t rest_ = (set), peer;                                                         \
	     rest_ && ((peer) = (uint64_t)__builtin_ctzll(rest_), 1); rest_ &= rest_ - 1)

/* NOLINTBEGIN(bugprone-macro-parentheses): these declare their first argument */
#define EACH_CHANNEL(channel, topology)                                                            \
	for (const struct topology_channel *channel = at_address((topology)->channels),            \
					   *end_ = channel + (topology)->channel_count;            \
	     channel < end_; channel++)

/* Runs the next statement for each object that a channel's end stands for, given channel_group. */
#define EACH_ID(id, group, end)                                                                    \
	for (uint64_t id = (group) ? (group)->id : (end), left_ = (group) ? (group)->count : 1;    \
	     left_; left_--, id++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* channels.c */
struct end_homes homes_of_end(struct channels *channels, struct node *node, uint64_t end);
void channels_init(struct channels *channels, struct node *node);
/* Reads the objects' lookaheads into the output channels. Returns how far past an event's time, at
 * least, anything that it sends to another node will arrive. */
double channels_survey(struct channels *channels, struct node *node);

/* upstream.c. Once the objects exist: finds the upstream nodes of each, and of each output channel.
 */
void channels_find_upstream(struct channels *channels, struct node *node);

/* null.c */
struct instant entry_clock(const struct channels *channels, uint64_t upstream);
/* The last instant that is safe from whatever is sent at or after this one. */
struct instant looking_ahead(struct instant at, double lookahead);
void raise_lower_bound(struct channels *channels, struct instant bound);
/* A message has come from that node: a null message with its promise, or any other with NULL. */
void note_message(struct channels *channels, uint32_t peer, uint32_t serial,
		  const struct instant *promise);
/* Returns the nodes that are due a null message, with what their output channels now promise. Every
 * event that is not deferred lies at or after next, and every alarm at or after alarm. */
uint64_t renew_promises(struct channels *channels, const struct loaded_model *model,
			struct instant next, struct instant alarm);
