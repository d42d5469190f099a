/* Queries and replies are messages that take turns within one instant: each arrives one turn after
 * it was sent. Meanwhile the section that asked is a paused coroutine, and its object goes on
 * answering queries. The kernel rolls all this back as it does any events.
 */
#pragma once

#include "kernel/abi/writes.h"
#include "lib/process/coroutine.h"
#include "lib/query/snapshot.h"

#define QUERY_DEPTH_MAX 64U

/* The flags of an object that keeps a snapshot. */
#define PACKED_SNAPSHOT (PACKED_ANSWERS | PACKED_WATCHED)

/* A query's message holds the model's bytes, then this, then names. */
struct query_trailer {
	tw_time now;     /* as the asker sees it, which in term is not the instant's time */
	uint32_t ticket; /* which of the asker's waiters it is for */
	uint32_t depth;  /* 1, or one more than that of the query being answered */
};

/* A reply has the ticket as its selector. It holds the model's bytes, then this in one byte. */
enum reply_status {
	REPLY_ANSWERED,
	REPLY_NO_OBJECT,
	REPLY_NO_SECTION
};

/* The query that a query section is answering. */
struct answer {
	struct query_trailer trailer;
	bool replied;
	const void *reply; /* in scratch */
	uint32_t size;
};

/* A section that waits for a reply. */
struct waiter {
	struct waiter *next;
	uint32_t ticket;
	enum phase phase;
	struct copy stack, scratch;
	struct undo_log undo; /* of a query section: its changes to the heap so far */
};

/* Only an object that has a query section, or has ever asked, has this record. */
struct queries {
	struct instant instant; /* the last instant that reached the object, without its turn */
	struct waiter *waiters; /* the sections that wait in that instant, newest first */
	uint32_t tickets;       /* how many queries the object has sent in that instant */
	bool newborn;           /* the object was created in that instant */
	bool stale;             /* the object has run since its snapshot was updated */
	struct snapshot snapshot;
};

static inline struct queries *my_queries(void)
{
	return (void *)(uintptr_t)SECTION->more.queries;
}

/* answer.c */
struct queries *tw__queries_create(void);
/* Gives PACKED_ASKS to an object of a model that queries only at the end, which has now come. */
void tw__queries_begin(void);
/* Starts each event call of an object with PACKED_ASKS. False if it still waits in an earlier
 * instant. */
bool tw__enter_instant(void);
/* Moves the event call's messages to scratch, where they keep their addresses across a wait for a
 * reply. */
void tw__hold_messages(void);
/* Follows each run of sections other than query, as they may have changed the object. */
void tw__note_changes(void);
/* Runs an event call in a later turn of its instant. Returns whether the object lives on. */
bool tw__take_turn(const struct event_call *call);

/* query.c */
struct instant tw__next_turn(void);
