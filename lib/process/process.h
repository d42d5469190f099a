/* A process: a coroutine that pauses in virtual time, and the queue of messages that it knows. */
#pragma once

#include "lib/process/coroutine.h"

struct process {
	struct copy stack;       /* empty until its first wait */
	struct instant deadline; /* it goes on then, */
	bool wants_message;      /* or, with this, at the next message */
	bool ended;
	bool early;             /* messages from before its clock may still come */
	struct instant clock;   /* when it last went on */
	struct instant timeout; /* of the last alarm that tw_wait_either set */
	char *name;             /* of a group's member, once it has asked */

	/* known.c */
	struct known *first, *last;
	struct known *taken; /* since the last wait */
	tw_time latest_read; /* the latest arrival of a message that it has been shown */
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
void tw__process_catch_up(void);                /* an early process waits for those messages */
const char *tw__process_name(const char *base); /* lasts as long as the process */

/* known.c */
void tw__known_add(const struct event_call *call); /* its messages */
void tw__known_release(void);                      /* frees those that were taken */
void tw__known_clear(void);
const char *tw__known_sender(tw_id id); /* its name, if a message that can be read has it */
