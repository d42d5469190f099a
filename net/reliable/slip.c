/* Encodes and decodes SLIP. END comes before and after every frame and never inside one, so
 * whatever noise does to the stream, the next whole frame is found again. Judging a frame is left
 * to its checksum.
 */
#include "net/reliable/slip.h"

#include <string.h>

#define END 0xc0U
#define ESCAPE 0xdbU
#define ESCAPED_END 0xdcU
#define ESCAPED_ESCAPE 0xddU

static bool encode(struct wire *wire, const void *bytes, size_t size)
{
	struct slip *self = (struct slip *)wire;
	uint8_t burst[BURST_MAX], *out = burst;
	*out++ = END;
	for (const uint8_t *in = bytes, *end = in + size; in < end; in++) {
		if (*in == END || *in == ESCAPE)
			*out++ = ESCAPE;
		*out++ = *in == END ? ESCAPED_END : *in == ESCAPE ? ESCAPED_ESCAPE : *in;
	}
	*out++ = END;
	return self->stream->send(self->stream, burst, (size_t)(out - burst));
}

/* Adds to the frame from the burst. Returns whether it reached an END. */
static bool decode_to_end(struct slip *self)
{
	while (self->next < self->end) {
		uint8_t byte = self->burst[self->next++];
		bool escaped = self->escaped;
		self->escaped = byte == ESCAPE;
		if (byte == END)
			return true;
		if (byte == ESCAPE || self->size > FRAME_MAX)
			continue;
		if (escaped)
			byte = byte == ESCAPED_END ? END : ESCAPE;
		if (self->size < FRAME_MAX)
			self->frame[self->size] = byte;
		self->size++;
	}
	return false;
}

static size_t decode(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct slip *self = (struct slip *)wire;
	do {
		while (decode_to_end(self)) {
			size_t size = self->size;
			self->size = 0;
			if (size && size <= FRAME_MAX) {
				memcpy(bytes, self->frame, size);
				return size;
			}
		}
		self->next = 0;
		self->end = self->stream->receive(self->stream, self->burst);
	} while (self->end);
	return 0;
}

static bool has_room(struct wire *wire)
{
	return wire_has_room(((struct slip *)wire)->stream);
}

struct wire *slip_over(struct slip *zeroed, struct wire *stream)
{
	zeroed->wire = (struct wire){ .send = encode,
				      .receive = decode,
				      .has_room = has_room,
				      .byte_time = stream->byte_time };
	zeroed->stream = stream;
	return &zeroed->wire;
}
