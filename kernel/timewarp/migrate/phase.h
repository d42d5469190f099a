/* Temporal decomposition: how objects move between nodes without waiting for GVT.
 *
 * A move splits the lives of some objects at an instant. Their earlier phase stays where it is,
 * with its history, and takes the messages that were sent before the split. Their later phase runs
 * on the other node, and takes the rest. Objects move in lots, so every node can know where each
 * one lives from a small table.
 */
#pragma once

#include "kernel/core/object.h"

#define LOTS 64U /* for each home */

/* Moves the objects of these lots that live on one node. The cube makes one move at a time. */
struct move {
	struct instant last; /* of the earlier phase */
	uint64_t lots;       /* 0 if there is no move */
	uint32_t from, to;
};

struct phases {
	struct move move;
	struct instant split; /* the first instant of the later phase */
	uint16_t *hosts;      /* by home and lot: the node that they live on, xor the home */
	uint32_t edition;     /* of the state at the split: the last sent, or the newest seen */
	bool waiting;         /* this node has yet to send or receive that state */

	/* The earlier phase */
	bool shipped;
	uint8_t shipped_in; /* an epoch */
	uint32_t objects;
	struct queued_message *held; /* pending messages, of which the later phase has copies */
	char *packing;

	/* The later phase */
	struct queued_message *crates;
	uint32_t missing; /* modulo 2^32, and short by the last crate's count until it comes */
	bool counted;
};

struct warp;

/* phase.c. Every node begins a move at a cut, and ends it when GVT passes the split. */
void phase_begin(struct warp *warp, const struct move *move);
bool phase_poll(struct warp *warp); /* between batches: whether the wait has ended */
void phase_disturb(struct warp *warp, uint64_t object);
void phase_finish(struct warp *warp);
void phase_abandon(struct warp *warp); /* a cut has undone the later phase */

/* crate.c: the state at the split, on its way. The first two return false without memory. */
bool crates_send(struct warp *warp);
bool crates_open(struct warp *warp);
void crate_receive(struct warp *warp, struct queued_message *crate);

static inline uint32_t lot_of(uint64_t id)
{
	return id_hash(id) % LOTS;
}

/* Where an object lives, as of the last move that has finished. */
static inline uint32_t host_of(const struct phases *phases, struct homes *homes, uint64_t id)
{
	uint32_t home = home_of(homes, id);
	return phases->hosts ? home ^ phases->hosts[home * LOTS + lot_of(id)] : home;
}

static inline bool is_moving(const struct phases *phases, struct homes *homes, uint64_t id)
{
	return phases->move.lots >> lot_of(id) & 1 &&
	       host_of(phases, homes, id) == phases->move.from;
}

/* The node of the phase that takes this message. */
static inline uint32_t destination(const struct phases *phases, struct homes *homes,
				   const struct message *message)
{
	if (phases->hosts && is_moving(phases, homes, message->to) &&
	    !before(message->sent, phases->split))
		return phases->move.to;
	return host_of(phases, homes, message->to);
}
