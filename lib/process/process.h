/* A process: a coroutine that pauses in virtual time, and the queue of messages that it knows.
 *
 * All that a typical process needs is at the end of its packed state, so its events use no heap:
 * its paused stack if that is small, its newest unread messages, and last its struct process.
 */
#pragma once

#include "lib/process/coroutine.h"

#define PACKED_STACK_MAX 1024U /* a larger stack is kept in the runtime heap */
#define SLOT_BYTES 160U        /* for one node of the known queue, with a short message and names */
#define UNREAD_MAX 1760U       /* bytes of unread messages in the packed state */
#define BLOCK_MAX 384U         /* and in one block of the known queue */

/* The known queue is a list in the runtime heap, and after that the unread buffer. The buffer is
 * not unpacked: its start stays in the old packed state, and only what arrives is added here. */
struct known_queue {
	uint32_t first, last; /* the addresses of the list's ends */
	uint32_t taken;       /* the address of the message taken last, until the next wait */
	uint32_t taken_seen;  /* what taken was when the list last grew at its end */
	uint32_t listed;      /* how many messages have a node of their own in the list */
};

struct process {
	_Alignas(16) struct instant deadline; /* when the present wait ends at the latest */
	struct instant clock;                 /* when the process last resumed */
	tw_time latest_read;   /* the latest arrival time among the messages read so far */
	uint16_t packed_stack; /* the size of the paused stack, or 0 if that is not packed */
	uint16_t unread_end;   /* how many bytes of the unread buffer are filled */
	bool wants_message;    /* the present wait also ends at the next message */
	bool early;            /* messages from before the clock may still arrive */
	bool slot_used;        /* the slot holds a node of the known queue */
	struct known_queue known;
	uint32_t large_stack; /* the address of a struct copy, for a stack that is not packed */
	uint32_t name;        /* the address of a group member's full name, once it has asked */
	struct tree holdings; /* what it holds of each resource */
};

/* The running process, unpacked. It lies in the upper half of the section page. */
struct unpacked_process {
	struct process process;
	const void *stack; /* where the packed stack is: in the old packed state, or in place */
	const char *old_unread; /* what is left of the unread buffer in the old packed state */
	uint32_t old_unread_size;
	uint32_t unread_start; /* how many bytes of unread this event call has used up */
	_Alignas(16) char slot[SLOT_BYTES]; /* most processes read one message at a time */
	_Alignas(16) char unread[UNREAD_MAX];
};

#define UNPACKED ((struct unpacked_process *)(uintptr_t)(MAP_SECTION + PAGE_BYTES / 2))

_Static_assert(sizeof(struct section) <= PAGE_BYTES / 2 &&
		       sizeof(struct unpacked_process) <= PAGE_BYTES / 2,
	       "the two share the section page");

static inline struct process *my_process(void)
{
	return &UNPACKED->process;
}

/* A message that the model has not been shown yet. Its bytes follow, padded to a whole chunk. */
struct unread {
	_Alignas(16) tw_id from;
	tw_time sent, arrival;
	int32_t selector;
	uint32_t size : 31; /* with its names */
	uint32_t named : 1; /* the bytes end in a struct names */
};

static inline uint32_t unread_bytes(uint32_t size)
{
	return sizeof(struct unread) + whole_chunks(size);
}

/* Each event copies the buffer once. That is cheaper than using a page, but a queue that already
 * ends in a page has nothing to gain from a long buffer. */
static inline uint32_t unread_limit(const struct process *process)
{
	return MAP_HOLDS(MAP_RUNTIME_HEAP, process->known.last) ? BLOCK_MAX : UNREAD_MAX;
}

static inline void set_unread(struct unread *unread, const struct message *message)
{
	*unread = (struct unread){ .from = message->from,
				   .sent = send_time(message),
				   .arrival = tw_now(),
				   .selector = message->selector,
				   .size = message->size,
				   .named = message->kind == MESSAGE_NAMED };
}

/* process.c */
void tw__process_create(void);
/* Takes in the event call's messages, and runs the process if it is due. Returns false if it then
 * waits for a reply. */
bool tw__process_poll(void);
/* Pauses a process that runs early until every message from before its clock has arrived. */
void tw__process_catch_up(void);
/* The instant at which a wait for this time ends. It fails the event if there can be no wait. */
struct instant tw__process_deadline(const char *function, tw_time t);
/* Pauses the running process until an event call sets its deadline to that call's instant. */
void tw__process_suspend(void);

/* packing.c: the process's part of a packed state. */
void tw__process_unpack(const void *packed_end);
/* Adds it to the packed state from start to end, and returns the new end. Unless old is NULL, the
 * result may keep a part of that old packed state. */
char *tw__process_pack(const char *start, char *end, const struct packed_head *old);
/* For a call of one message: if that does not wake the process, packs the whole new state without
 * unpacking the old, and returns the result's packed_size. Otherwise returns 0. */
uint32_t tw__process_pass_through(const struct event_call *call, const struct packed_head *packed,
				  uint32_t packed_size);

/* known_queue.c */
void tw__known_add(const struct event_call *call); /* appends the event call's messages */
void tw__known_release(void);                      /* frees the messages that were taken */
void tw__known_clear(void);                        /* frees every message */
