/* Framing: a reliable link over a wire that carries frames and may spoil them. */
#pragma once

#include "net/link.h"
#include "net/reliable/frame.h"

/* Pieces under way in each direction. An antimessage waits behind at most this many. */
#define FRAMING_WINDOW 16U

struct piece {
	uint32_t size;  /* 0 while the slot is free */
	uint32_t stamp; /* when sending: of the last frame that carried it */
	bool arrived;   /* when sending: the other end holds it, behind a gap */
	uint8_t bytes[PIECE_MAX];
};

/* Piece numbers only rise, and wrap. Times are nanoseconds. */
struct framing {
	struct link link;
	struct wire *wire;
	uint16_t me, neighbour;

	/* Sending: acknowledged <= sent <= filled <= acknowledged + FRAMING_WINDOW. */
	uint32_t acknowledged, sent, filled;
	uint32_t allowed; /* the first piece that the other end has no room for */
	uint32_t stamp;
	bool starved; /* the last write was short */
	uint64_t last_piece_time;
	uint64_t alarm; /* when to try again, while any piece is unacknowledged */
	uint32_t round_trip, deviation, timeout;

	/* Receiving: consumed <= expected <= consumed + FRAMING_WINDOW. */
	uint32_t consumed, expected;
	uint32_t offset; /* how much of the next piece has been read */
	uint32_t echo;
	uint32_t told_consumed, told_expected; /* as of the last frame sent */
	bool owes_answer;
	uint64_t answer_time;

	struct piece outgoing[FRAMING_WINDOW], incoming[FRAMING_WINDOW];
};

void framing_start(struct framing *zeroed, struct wire *wire, uint32_t me, uint32_t neighbour);

/* Before a sleep: sends what was waiting for company. Returns when the link next needs a call if
 * the wire stays quiet, which is 0 if it has news for the router now. */
uint64_t framing_rest(struct framing *self);
