/* Migration by temporal decomposition: how objects move between nodes without waiting for GVT.
 *
 * A move splits the lives of some objects at an instant. Their earlier phase stays where it is,
 * with its history, and takes the messages that were sent before the split. Their later phase runs
 * on the other node, and takes the rest. Objects are hashed into buckets and move a bucket at a
 * time, so every node can know where each one lives from a small table.
 */
#pragma once

#include "kernel/cluster/wave.h"
#include "kernel/core/items.h"
#include "kernel/timewarp/migrate/regroup.h"

#define BUCKETS 64U           /* for each home node */
#define CHAOS_ITEMS_MAX 4096U /* objects and messages that --chaos moves regardless of the cost */
#define FULL_TIME 1024U       /* the utilization of a node that is always busy */

/* Moves the objects of some buckets that live on one node. The cube makes one move at a time. */
struct move {
	struct instant last; /* the last instant of the earlier phase */
	uint64_t buckets;    /* a bit for each that moves, or 0 if there is no move */
	uint32_t from, to;
};

/* Its kind is MESSAGE_MIGRATION, and the item's bytes follow. The last of a move holds ITEM_END. */
struct migration_packet {
	struct message header;
	uint32_t generation; /* 0 in a regrouping */
	uint32_t count;      /* the packets of this generation so far, with this one */
	struct saved_item item;
};

/* The waves that prepare a move. */
enum move_stage {
	MOVE_NONE,
	MOVE_FENCE,  /* run nothing after the split for now, and take back what has run there */
	MOVE_FENCED, /* every node has; the antimessages arrive in this round */
	MOVE_BEGIN
};

struct migration {
	bool displaced;  /* some objects may not be on their home nodes */
	bool fenced;     /* a move is being prepared, and nothing has run after its split */
	bool must_fence; /* a move is being prepared, and this node has yet to see to that */
	struct move move;
	struct instant split; /* the first instant of the later phase */
	uint16_t *hosts; /* by home and bucket: the objects' node, xor the home; NULL at first */
	uint32_t generation; /* of the state at the split: the last sent, or the newest received */
	bool waiting;        /* this node has yet to send or to receive that state */

	/* On the node of the earlier phase */
	bool state_sent;        /* and nothing has reached the moving objects since */
	uint8_t sent_in_colour; /* Mattern's colour when it was last sent */
	uint32_t objects;       /* how many were sent */
	struct queued_message
		*inherited; /* pending messages, of which the later phase has copies */
	void *packing;      /* where a packet is put together */

	/* On the node of the later phase */
	struct queued_message *packets; /* those of the newest generation that have come */
	uint32_t packet_count; /* how many that is; on the other node, how many were sent */
	uint32_t packets_due;  /* how many there will be, or 0 if that is not known yet */
};

/* Time Warp's part of a wave's request. */
struct __attribute__((may_alias)) balance_request {
	struct move move;
	uint8_t stage; /* of that move */
	bool survey;   /* measure the load, and reply with it */
};

/* What a survey found, on one node or many. */
struct load {
	struct instant reached;  /* the instant of the busiest node's latest event */
	uint16_t busiest, high;  /* that node, and its effective utilization */
	uint16_t idlest, low;    /* the same for the idlest node that has memory to spare */
	uint32_t items, kib;     /* the busiest node's objects and messages, and their memory */
	uint8_t shares[BUCKETS]; /* the busiest node's work for each bucket; the largest is 255 */
};

/* Time Warp's part of a wave's reply. */
struct __attribute__((may_alias)) balance_reply {
	struct load load;
	struct usage usage;
	bool must_fence;
};

struct balance {
	uint64_t began;               /* on the clock: the last survey */
	uint64_t busy;                /* nanoseconds spent on events since then */
	uint64_t events, rolled_back; /* the counters at the last survey */
	uint32_t work[BUCKETS];       /* nanoseconds spent on each bucket, halved at each survey */
	struct load load;             /* what the last survey found here */

	/* Node 0 only */
	uint64_t period, next_survey; /* nanoseconds, and on the clock */
	uint64_t decided;        /* on the clock: when the present move was, if it is a large one */
	uint64_t spent;          /* an estimate of the nanoseconds that all moves have taken */
	struct instant last_gvt; /* in the last wave */
	bool was_uneven;         /* the last survey found the load uneven */
	struct instant last_move; /* GVT when the last move was decided */
};

struct timewarp;

/* phase.c. Every node begins a move when a wave says so, and ends it when GVT passes the split. */
void migrate_obey(struct timewarp *warp, const struct balance_request *request);
bool migrate_poll(struct timewarp *warp); /* between batches: whether it did anything */
/* The visit may destroy the object. */
void migrate_each_object(struct timewarp *warp, void (*visit)(struct timewarp *, struct object *));
void migrate_note_input(struct timewarp *warp, uint64_t object);
void migrate_finish(struct timewarp *warp);
void migrate_abandon(struct timewarp *warp); /* a global rollback has undone the later phase */
bool migrate_moves(struct timewarp *warp, uint64_t id);
uint32_t migrate_destination(struct timewarp *warp, const struct message *message);
void migrate_set_waiting(struct timewarp *warp, bool waiting);

/* packet.c: the state at the split, on its way. The first two return false without memory. */
bool migrate_send_state(struct timewarp *warp);
bool migrate_install_state(struct timewarp *warp);
struct migration_packet *migrate_packet(struct timewarp *warp); /* room for any one */
bool migrate_send_packet(struct timewarp *warp, struct migration_packet *packet, struct instant at,
			 uint32_t to);
void migrate_receive(struct timewarp *warp, struct queued_message *queued);

/* balance.c */
void balance_charge(struct timewarp *warp,
		    uint64_t nanoseconds); /* for the batch that has just run */
void balance_survey(struct timewarp *warp);
void balance_combine(struct load *sum, const struct load *part);
/* On node 0: decides whether the request asks for a survey or, after one, for a move. */
void balance_coordinate(struct timewarp *warp, struct wave_request *request,
			const struct wave_reply *reply);

static inline uint32_t bucket_of(uint64_t id)
{
	return id_hash(id) % BUCKETS;
}
