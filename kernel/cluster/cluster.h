/* The optimistic engine: Time Warp. Start with optimistic.c, which is its loop. The conservative
 * engine has a struct warp too, for the router and the waves.
 *
 * The invariant: an object has run exactly those of its messages that are not later than its
 * last_at, and for each uncommitted event the node holds all that it takes to undo it.
 */
#pragma once

#include "kernel/cluster/gvt.h"
#include "kernel/cluster/output_merge.h"
#include "kernel/cluster/throttle.h"
#include "kernel/core/node.h"
#include "net/route.h"

/* An event that has run and is not yet committed. */
struct history_entry {
	_Alignas(16) struct instant at;
	struct instant earlier_at; /* of the object's event before it */
	struct list_node chain;    /* in the node's history, in the order of running */
	struct history_entry *earlier;
	struct object *object;
	struct queued_message *inputs;
	/* What it sent, newest first, as siblings. A local message belongs to its receiver. Of a
	 * remote one it keeps a copy, which is the antimessage; its output records of output go
	 * with those.
	 */
	struct queued_message *local, *kept;
	struct packed_head *packed; /* as it was before */
	union {
		struct page *pages;  /* as they were before */
		struct space *space; /* with EVENT_FINAL: all of it */
	};
	uint16_t packed_size, flags; /* the result's flags, and those below */
	uint32_t messages;
	uint32_t bytes; /* roughly what it holds */
};

#define EVENT_FINAL 0x4000U    /* the object has no packed state after it */
#define EVENT_UNSAVED 0x2000U  /* it changed pages that only earlier events have saved */
#define EVENT_BASE 0x1000U     /* undoing the next event takes running this one again */
#define EVENT_COMMITTED 0x800U /* it has left the history, and is kept only as a base */
#define EVENT_OWN (EVENT_FINAL | EVENT_UNSAVED | EVENT_BASE | EVENT_COMMITTED)
#define EVENT_HALTS (RESULT_STOP | RESULT_FAILED)

struct chaos {
	uint64_t stream;
	uint64_t stall_until, hold_until;
};

struct warp {
	struct node node;

	/* execute.c */
	bool running;           /* a batch is in user mode */
	struct instant horizon; /* the last instant that may run */
	struct instant halt;    /* the last instant that will, if its stop or failure commits */
	struct queued_message *parked;
	struct instant parked_at;
	uint32_t parked_events, reads_ended;

	/* rollback.c and commit.c */
	struct list_node history;
	struct instant frontier; /* no event has run after it */
	struct instant sorted;   /* the history is in order from its first event after this */
	struct instant gvt;      /* everything before it is committed */
	struct instant committed_halt;
	struct queued_message *doomed; /* siblings that are about to be cancelled */

	/* post.c */
	struct router router;
	struct router_user user;
	struct queued_message *arrivals;
	struct table antimessages; /* whose twins are pending, or have not come yet */
	uint32_t serial;

	/* cancelback.c */
	struct instant cut;     /* all that was done from here on is about to be given up */
	struct instant careful; /* until GVT passes it, nothing runs ahead or is undone */

	struct throttle throttle;
	struct phases phases;
	struct balance balance;
	struct waves waves;
	struct coordinator coordinator;
	struct gather gather;
	struct chaos chaos;
};

/* warp.c */
void warp_init(struct warp *warp, const struct engine *engine, const struct loaded_model *model,
	       uint32_t id);
uint64_t warp_end_step(struct warp *warp, bool busy); /* returns what node_step does */

/* execute.c */
bool execute(struct warp *warp); /* runs a batch, if any event may run */
struct queued_message *next_pending(struct warp *warp);
void unpark(struct warp *warp);
void set_horizon(struct warp *warp);

/* rollback.c */
/* Undoes what the object did from the instant of a straggler or an antimessage on. */
void roll_back(struct warp *warp, struct object *object, const struct message *cause);
/* Undoes an object's last event. Returns what it sent, oldest first, as siblings. */
struct queued_message *undo(struct warp *warp, struct history_entry *event);
void doom(struct warp *warp, struct queued_message *siblings);
void cancel_doomed(struct warp *warp);

/* commit.c */
void commit(struct warp *warp, struct instant gvt);

/* coast.c */
/* The event that the object's next one may rest on, or NULL. Once that next one has been tried,
 * the base goes to coast_settle. */
struct history_entry *coast_choose_base(struct warp *warp, struct object *object);
void coast_settle(struct node *node, struct history_entry *base);
void coast_forward(struct node *node, struct object *object);       /* its space is stale */
void coast_discard(struct node *node, struct history_entry *event); /* frees it and its bases */

/* jump.c */
/* Before an event is undone: a reminder with a memo of it, or NULL. Its sends are added after. */
struct queued_message *jump_remember(struct warp *warp, struct history_entry *event);
void jump_remember_sends(struct queued_message *reminder, const struct queued_message *sends);
bool jump_forward(struct node *node); /* finishes the batch from a memo, if it can */
void jump_compare(struct node *node); /* after a batch that saved pages */
void reminder_free(struct node *node, struct queued_message *reminder);

/* post.c */
void post_init(struct warp *warp);
/* Returns false without memory, having begun a cancelback. */
bool post(struct warp *warp, const struct message *message, uint32_t to, enum lane lane);
void send_remote(struct warp *warp, struct queued_message *queued, uint32_t to);
void send_antimessage(struct warp *warp, struct queued_message *queued);
void send_control(struct warp *warp, uint32_t to, const void *body, uint32_t size);
void admit_arrivals(struct warp *warp);
bool annihilate(struct warp *warp,
		const struct queued_message *queued); /* if its antimessage waits */

/* cancelback.c */
void run_short(struct warp *warp, struct instant at); /* what was done at that instant is lost */
void give_up(struct warp *warp, struct instant cut);
void commit_carefully(struct warp *warp); /* after each step, while GVT is at warp->careful */

/* chaos.c: whether the node should do nothing until chaos.stall_until. */
bool chaos_stalls(struct warp *warp);

/* Frees a committed event. */
static inline void event_free(struct node *node, struct history_entry *event)
{
	queued_free_all(&node->pool, event->inputs);
	if (event->packed)
		pool_free(&node->pool, event->packed, event->packed_size);
	if (event->pages)
		vm_forget(&node->vm, event->pages);
	pool_free(&node->pool, event, sizeof *event);
}

/* Gives a message to its receiver on this node. A straggler rolls the receiver back. */
static inline void deliver(struct warp *warp, struct queued_message *queued)
{
	if (warp->phases.shipped)
		phase_disturb(warp, queued->message.to);
	if (queued->message.at.time <= warp->frontier.time) {
		struct object *object = object_find(&warp->node.objects, queued->message.to);
		if (object && !before(object->last_at, queued->message.at))
			roll_back(warp, object, &queued->message);
	}
	node_push(&warp->node, queued);
}
