/* Shares a board's wires among its cores. Each core has a pair of queues for each other board, and
 * uses that pair as a wire. One core moves frames between all the queues and the real wires, and
 * gives the hellos to discovery.
 */
#pragma once

#include "boot/standalone/discovery.h"
#include "net/shm/ring.h"

/* Each frame follows two bytes of size, and the two are written at once. */
struct frame_queues {
	struct ring in, out;
};

/* The core that owns the wires. It sets queues and wake, and the discovery's first fields. */
struct multiplexer {
	struct discovery discovery;
	struct frame_queues (*queues)[CARD_BOARDS_MAX]; /* by core, and then by the other board */
	void (*wake)(uint32_t core);                    /* called after a change to its queues */
	uint32_t turns[CARD_BOARDS_MAX];                /* which core may next send to each board */
};

void multiplexer_poll(struct multiplexer *multiplexer);

/* Any core's end of one pair of queues. */
struct queue_wire {
	struct wire wire;
	struct frame_queues *queues;
	void (*after_send)(void); /* has multiplexer_poll called soon */
	void (*when_empty)(void); /* optional: called before it reports that no frame has come */
	bool refused;             /* it has had no room for a frame */
};

void queue_wire_start(struct queue_wire *zeroed, struct frame_queues *queues, uint32_t byte_time);
/* Whether a frame has come, or there is room again after a refusal. The latter is said once. */
bool queue_wire_has_news(struct queue_wire *self);
