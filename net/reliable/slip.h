/* Frames over a stream of bytes, marked off as in SLIP (RFC 1055). */
#pragma once

#include "net/reliable/wire.h"

struct slip {
	struct wire wire;
	struct wire *stream;
	size_t next, end; /* the part of burst that is not decoded yet */
	size_t size;  /* bytes decoded into frame; above FRAME_MAX if they are too many for one */
	bool escaped; /* the last byte was ESCAPE */
	uint8_t burst[BURST_MAX], frame[FRAME_MAX]; /* bytes as they came, and as decoded */
};

struct wire *slip_over(struct slip *zeroed, struct wire *stream);
