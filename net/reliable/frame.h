/* A frame as it crosses a wire: a head, little-endian, and then a segment of the link's stream.
 * Every frame also tells what its sender has received, so one with no segment is an
 * acknowledgement.
 */
#pragma once

#include "net/reliable/wire.h"

struct frame_head {
	uint32_t checksum; /* CRC-32 of the rest of the head and the segment */
	uint16_t from, to; /* the sending and the receiving node */
	uint16_t size;     /* bytes in the segment */
	uint8_t credit; /* there is room for this many segments, starting with the expected one */
	uint8_t probe;  /* asks for an acknowledgement, though there is no segment */
	uint32_t sequence; /* the segment's number */
	uint32_t stamp;    /* the sender's clock in microseconds, different in every frame */
	uint32_t expected; /* every segment before this one has arrived */
	uint32_t held;     /* bit i: so has segment expected + i */
	uint32_t echo;     /* the stamp that the last segment to arrive came with */
};

_Static_assert(sizeof(struct frame_head) == 32, "same on every port");

#define SEGMENT_MAX (FRAME_MAX - sizeof(struct frame_head))

/* Lays out the head, with its checksum, and the segment. Returns the frame's size. */
size_t frame_pack(uint8_t frame[FRAME_MAX], const struct frame_head *head, const void *segment);

/* Given any bytes at all, returns the segment and fills in the head, or returns NULL if they do not
 * start with an intact frame. */
const uint8_t *frame_parse(const uint8_t *bytes, size_t size, struct frame_head *head);
