/* The conservative engine. Start with conservative.c, which is its loop, and then null.c.
 *
 * The invariant: an event runs only when nothing earlier can still reach its object. So nothing is
 * saved and nothing undone. To the rest of the cube the node is a Time Warp node whose history is
 * always empty: the same waves find GVT, release the output and end the run.
 */
#pragma once

#include "kernel/cluster/cluster.h"
#include "kernel/conservative/channels.h"

struct conservative {
	struct warp warp;
	struct channels channels;

	/* conservative.c */
	struct instant gvt;     /* the last that this engine has acted on */
	enum command command;   /* the same */
	bool traced;            /* the channels are */
	bool promised;          /* a lookahead has been raised since the last survey */
	uint32_t until_survey;  /* events and waves */
	uint32_t since_promise; /* events */
	uint32_t rounds_left;   /* of null messages, before an event must run or GVT move */

	/* conservative_execute.c */
	struct queued_message
		*blocked; /* events that wait for their entry clocks, while later ones run */
	uint32_t blocked_events;
	struct instant blocked_alarm; /* the earliest among them */
	uint64_t batches, crawled;    /* the second could run only because they were at GVT */
	bool abandoned; /* an object's pages are half changed, so nothing more may run */

	/* conservative_ledger.c */
	struct tally *tallies;
	struct instant oldest_tally;
	bool replaying;
};

/* conservative_execute.c */
bool run_safe_events(struct conservative *self); /* a batch of them, if there are any */
void unblock(struct conservative *self);

/* conservative_post.c */
void messages_init(struct conservative *self);
void send_message(struct conservative *self, const struct event_call *call,
		  const struct message *message, uint32_t to);
void send_null_messages(struct conservative *self);

/* conservative_ledger.c */
void ledger_add(struct conservative *self, const struct batch_entry *slot,
		const struct result *result, bool early);
void ledger_commit(struct conservative *self, struct instant gvt);
void ledger_close(struct conservative *self, struct instant end); /* forgets all from there on */
void replay(struct conservative *self);
