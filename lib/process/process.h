/* A process: a coroutine that pauses in virtual time, and the queue of messages that it knows. */
#pragma once

#include "lib/process/coroutine.h"

struct process {
	struct copy stack;       /* the paused stack; empty until the first wait */
	struct instant deadline; /* when the present wait ends at the latest */
	bool wants_message;      /* the present wait also ends at the next message */
	bool ended;              /* the run section has returned */
	bool early;              /* messages from before the clock may still arrive */
	struct instant clock;    /* when the process last resumed */
	struct instant timeout;  /* when the last alarm that tw_wait_either set rings */
	char *name;              /* a group member's full name, once the model has asked for it */

	/* known_queue.c */
	struct known *first, *last; /* the ends of the known queue */
	struct known *taken;        /* messages taken since the last wait, newest first */
	tw_time latest_read;        /* the latest arrival time among the messages read so far */
};

static inline struct process *my_process(void)
{
	return (void *)(uintptr_t)SECTION->more.process;
}

/* process.c */
void tw__process_create(void);
/* Takes in the event call's messages, and runs the process if it is due. False if it waits for a
 * reply. */
bool tw__process_poll(void);
/* Pauses a process that runs early until every message from before its clock has arrived. */
void tw__process_catch_up(void);
/* The process's full name, in memory that lasts as long as the process. */
const char *tw__process_name(const char *base);
tw_time tw__process_latest_read(void); /* the time from which its lookahead counts */

/* known_queue.c */
void tw__known_add(const struct event_call *call); /* appends the event call's messages */
void tw__known_release(void);                      /* frees the messages that were taken */
void tw__known_clear(void);                        /* frees every message */
/* The name of an object, if a message that the process can still read carries it; or NULL. */
const char *tw__known_sender(tw_id id);
