/* Framing: a reliable link over a wire that carries frames and may lose or damage them. */
#pragma once

#include "net/link.h"
#include "net/reliable/frame.h"

/* Segments under way in each direction. An antimessage waits behind at most this many. */
#define FRAMING_WINDOW 16U

struct segment {
	uint32_t size;  /* bytes; 0 while the slot is free */
	uint32_t stamp; /* when sending: the stamp of the last frame that carried it */
	bool arrived;   /* when sending: the other end holds it, behind a gap */
	uint8_t bytes[SEGMENT_MAX];
};

/* Segment numbers only rise, and wrap. Times are nanoseconds. */
struct framing {
	struct link link;
	struct wire *wire;
	uint16_t me, neighbour;

	/* Sending. These count the segments that the other end has acknowledged, that have been
	 * sent, and that hold bytes: acknowledged <= sent <= filled <= acknowledged +
	 * FRAMING_WINDOW. */
	uint32_t acknowledged, sent, filled;
	uint32_t allowed;           /* the first segment that the other end has no room for */
	uint32_t stamp;             /* of the last frame that carried a segment */
	bool starved;               /* the last write could not take all of its bytes */
	uint64_t last_segment_time; /* when a segment was last sent */
	uint64_t retransmit_at;     /* applies while any segment is unacknowledged */
	uint32_t round_trip, deviation, timeout; /* two running means, and the wait they give */

	/* Receiving. These count the segments that the router has read, and that have arrived with
	 * no gap: consumed <= expected <= consumed + FRAMING_WINDOW. */
	uint32_t consumed, expected;
	uint32_t offset;                       /* how much of the next segment has been read */
	uint32_t echo;                         /* the stamp of the last segment to arrive */
	uint32_t told_consumed, told_expected; /* the counts when the last frame was sent */
	bool owes_ack;                         /* the other end is owed an acknowledgement */
	uint64_t ack_time; /* when to send it, if no segment has carried it by then */

	struct segment outgoing[FRAMING_WINDOW], incoming[FRAMING_WINDOW];
};

void framing_start(struct framing *zeroed, struct wire *wire, uint32_t me, uint32_t neighbour);

/* Before a sleep: sends any segment that was waiting for more bytes. Returns when the link next
 * needs a call if the wire stays quiet, which is 0 if it has news for the router now. */
uint64_t framing_rest(struct framing *self);
