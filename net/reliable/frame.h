/* A frame as it crosses a wire: a head, little-endian, and then a piece of the link's stream.
 * Every frame also tells what its sender has received, so one with no piece is an acknowledgement.
 */
#pragma once

#include "net/reliable/wire.h"

struct frame_head {
	uint32_t checksum; /* CRC-32 of the rest of the head and the piece */
	uint16_t from, to; /* nodes */
	uint16_t size;     /* of the piece */
	uint8_t credit;    /* there is room for this many pieces, starting with the expected one */
	uint8_t probe;     /* asks for an acknowledgement, though there is no piece */
	uint32_t sequence; /* the piece's number */
	uint32_t stamp;    /* the sender's clock in microseconds, different in every frame */
	uint32_t expected; /* every piece before this one has arrived */
	uint32_t held;     /* bit i: so has piece expected + i */
	uint32_t echo;     /* the stamp that the last piece to arrive came with */
};

_Static_assert(sizeof(struct frame_head) == 32, "same on every port");

#define PIECE_MAX (FRAME_MAX - sizeof(struct frame_head))

/* Returns the frame's size. */
size_t frame_pack(uint8_t frame[FRAME_MAX], const struct frame_head *head, const void *piece);

/* Given any bytes at all, returns the piece and fills in the head, or returns NULL if they do not
 * start with an intact frame. */
const uint8_t *frame_parse(const uint8_t *bytes, size_t size, struct frame_head *head);
