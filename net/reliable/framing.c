/* Selective repeat. The stream is cut into numbered segments, and each is kept until the other end
 * acknowledges it. A segment goes again as soon as a frame sent after it is known to have arrived,
 * or else after a timeout that follows the round trip, as in TCP.
 *
 * No segment is sent without credit, so a reader that pauses stops the writer and loses nothing.
 */
#include "net/reliable/framing.h"

#include <string.h>

#include "kernel/base/minmax.h"
#include "kernel/port.h"

#define MICROSECOND 1000U
#define COALESCE_TIME (100 * MICROSECOND) /* least gap before a segment that is not full */
#define ACK_DELAY (500 * MICROSECOND)     /* an acknowledgement waits for a segment to carry it */
#define TIMEOUT_MARGIN (2000 * MICROSECOND)
#define TIMEOUT_MAX (250000 * MICROSECOND)
#define FIRST_ROUND_TRIP (2000 * MICROSECOND)
/* One that is going out, one that waits, and the one that carries the acknowledgement. */
#define FRAMES_AHEAD 3U

/* Compares numbers that wrap. */
static bool before(uint32_t a, uint32_t b)
{
	return (int32_t)(a - b) < 0;
}

static struct segment *outgoing(struct framing *self, uint32_t number)
{
	return &self->outgoing[number % FRAMING_WINDOW];
}

static struct segment *incoming(struct framing *self, uint32_t number)
{
	return &self->incoming[number % FRAMING_WINDOW];
}

/* Sending */

/* On a slow wire, round trips timed with small frames say nothing of large ones. So the timeout is
 * lengthened by the time to send the oldest segment, and by that of the frames which it and its
 * acknowledgement may wait behind. */
static void set_timer(struct framing *self, uint64_t now)
{
	uint64_t bytes = outgoing(self, self->acknowledged)->size + FRAMES_AHEAD * FRAME_MAX;
	self->retransmit_at = now + self->timeout + bytes * self->wire->byte_time;
}

static bool send_frame(struct framing *self, struct frame_head head, const void *segment)
{
	if (!wire_has_room(self->wire))
		return false;
	head.from = self->me;
	head.to = self->neighbour;
	head.expected = self->expected;
	head.credit = (uint8_t)(self->consumed + FRAMING_WINDOW - self->expected);
	head.echo = self->echo;
	for (uint32_t i = 1; i < head.credit; i++)
		if (incoming(self, self->expected + i)->size)
			head.held |= 1U << i;
	uint8_t frame[FRAME_MAX];
	if (!self->wire->send(self->wire, frame, frame_pack(frame, &head, segment)))
		return false;
	self->told_consumed = self->consumed;
	self->told_expected = self->expected;
	self->owes_ack = false;
	return true;
}

static bool send_segment(struct framing *self, uint32_t number, uint64_t now)
{
	struct segment *segment = outgoing(self, number);
	uint32_t stamp = (uint32_t)(now / MICROSECOND);
	if (self->stamp - stamp < TIMEOUT_MAX / MICROSECOND)
		stamp = self->stamp + 1;
	struct frame_head head = { .size = (uint16_t)segment->size,
				   .sequence = number,
				   .stamp = stamp };
	if (!send_frame(self, head, segment->bytes))
		return false;
	self->stamp = segment->stamp = stamp;
	self->last_segment_time = now;
	if (number == self->acknowledged)
		set_timer(self, now);
	return true;
}

static void resend_segment(struct framing *self, uint32_t number, uint64_t now)
{
	self->link.retransmissions += send_segment(self, number, now);
}

/* A frame costs much the same whatever its size, so a small segment waits for more bytes. */
static bool should_coalesce(struct framing *self, uint64_t now, bool before_sleep)
{
	if (outgoing(self, self->sent)->size == SEGMENT_MAX)
		return false;
	return self->sent - self->acknowledged >= FRAMING_WINDOW / 2 ||
	       (!before_sleep && now - self->last_segment_time < COALESCE_TIME);
}

static void send_new_segments(struct framing *self, uint64_t now, bool before_sleep)
{
	while (self->sent != self->filled && before(self->sent, self->allowed) &&
	       !should_coalesce(self, now, before_sleep) && send_segment(self, self->sent, now))
		self->sent++;
}

/* Sends the oldest unacknowledged segment again. If there is none, the sender is waiting for
 * credit, and the frame that gave it may have been lost, so it asks for another. */
static void time_out(struct framing *self, uint64_t now)
{
	self->timeout = (uint32_t)smaller(2 * (uint64_t)self->timeout, TIMEOUT_MAX);
	set_timer(self, now);
	if (self->sent != self->acknowledged)
		resend_segment(self, self->acknowledged, now);
	else
		send_frame(self, (struct frame_head){ .probe = true }, NULL);
}

static void reset_timeout(struct framing *self, uint64_t now)
{
	uint64_t likely = self->round_trip + 4 * (uint64_t)self->deviation;
	self->timeout = (uint32_t)smaller(likely + TIMEOUT_MARGIN, TIMEOUT_MAX);
	set_timer(self, now);
}

/* The echo names the very frame that arrived, so a segment that was sent twice still gives a time.
 */
static void time_round_trip(struct framing *self, uint32_t echo, uint64_t now)
{
	uint32_t stamp = (uint32_t)(now / MICROSECOND);
	uint64_t taken = before(stamp, echo) ? 0 : (uint64_t)(stamp - echo) * MICROSECOND;
	uint32_t sample = (uint32_t)smaller(taken, TIMEOUT_MAX), usual = self->round_trip;
	uint32_t error = sample > usual ? sample - usual : usual - sample;
	self->deviation = (3 * self->deviation + error) / 4;
	self->round_trip = (7 * usual + sample) / 8;
}

/* Returns whether the head tells of any segment that was not known to have arrived. */
static bool note_arrivals(struct framing *self, const struct frame_head *head)
{
	bool news = self->acknowledged != head->expected;
	self->acknowledged = head->expected;
	for (uint32_t i = 1; i < self->sent - self->acknowledged; i++) {
		struct segment *segment = outgoing(self, self->acknowledged + i);
		if (head->held >> i & 1 && !segment->arrived)
			news = segment->arrived = true;
	}
	return news;
}

static void take_acknowledgement(struct framing *self, const struct frame_head *head, uint64_t now)
{
	if (head->expected - self->acknowledged > self->sent - self->acknowledged)
		return; /* a later acknowledgement has overtaken this one */
	if (before(self->allowed, head->expected + head->credit))
		self->allowed = head->expected + head->credit;
	if (!note_arrivals(self, head))
		return;
	time_round_trip(self, head->echo, now);
	reset_timeout(self, now);
	for (uint32_t number = self->acknowledged; number != self->sent; number++) {
		const struct segment *segment = outgoing(self, number);
		if (!segment->arrived && before(segment->stamp, head->echo))
			resend_segment(self, number, now);
	}
}

/* Receiving */

static void acknowledge_by(struct framing *self, uint64_t time)
{
	self->ack_time = self->owes_ack ? smaller(self->ack_time, time) : time;
	self->owes_ack = true;
}

static void take_segment(struct framing *self, const struct frame_head *head, const uint8_t *bytes,
			 uint64_t now)
{
	struct segment *segment = incoming(self, head->sequence);
	uint32_t expected = self->expected;
	self->echo = head->stamp;
	if (head->sequence - self->consumed < FRAMING_WINDOW && !segment->size) {
		memcpy(segment->bytes, bytes, head->size);
		segment->size = head->size;
	}
	while (self->expected - self->consumed < FRAMING_WINDOW &&
	       incoming(self, self->expected)->size)
		self->expected++;
	/* A gap or a repeat means that the other end is waiting to hear. */
	bool routine = self->expected == expected + 1 &&
		       self->expected - self->told_expected < FRAMING_WINDOW / 4;
	acknowledge_by(self, routine ? now + ACK_DELAY : now);
}

static void take_frames(struct framing *self)
{
	uint8_t frame[BURST_MAX];
	for (size_t size; (size = self->wire->receive(self->wire, frame));) {
		struct frame_head head;
		const uint8_t *segment = frame_parse(frame, size, &head);
		if (!segment || head.from != self->neighbour || head.to != self->me)
			continue;
		uint64_t now = port_clock();
		if (head.size)
			take_segment(self, &head, segment, now);
		if (head.probe)
			acknowledge_by(self, now);
		take_acknowledgement(self, &head, now);
	}
}

/* The link */

static void send_what_is_due(struct framing *self, bool before_sleep)
{
	if (self->acknowledged == self->filled && !self->owes_ack)
		return;
	uint64_t now = port_clock();
	send_new_segments(self, now, before_sleep);
	if (self->acknowledged != self->filled && now >= self->retransmit_at)
		time_out(self, now);
	if (self->owes_ack && now >= self->ack_time &&
	    !send_frame(self, (struct frame_head){ 0 }, NULL))
		self->ack_time = now + ACK_DELAY;
}

/* Whether the newest segment is unsent, and can take more bytes. */
static bool last_segment_is_open(struct framing *self)
{
	return self->filled != self->sent && outgoing(self, self->filled - 1)->size < SEGMENT_MAX;
}

static bool has_room(struct framing *self)
{
	return self->filled - self->acknowledged < FRAMING_WINDOW || last_segment_is_open(self);
}

static void open_segment(struct framing *self)
{
	if (self->filled == self->acknowledged)
		reset_timeout(self, port_clock());
	struct segment *segment = outgoing(self, self->filled++);
	segment->size = 0;
	segment->arrived = false;
}

static size_t write_stream(struct link *link, const void *bytes, size_t size)
{
	struct framing *self = (struct framing *)link;
	size_t done = 0;
	while (done < size && has_room(self)) {
		if (!last_segment_is_open(self))
			open_segment(self);
		struct segment *segment = outgoing(self, self->filled - 1);
		size_t count = (size_t)smaller(size - done, SEGMENT_MAX - segment->size);
		memcpy(segment->bytes + segment->size, (const uint8_t *)bytes + done, count);
		segment->size += (uint32_t)count;
		done += count;
	}
	self->starved = done < size;
	send_what_is_due(self, false);
	return done;
}

static size_t read_stream(struct link *link, void *bytes, size_t room)
{
	struct framing *self = (struct framing *)link;
	take_frames(self);
	size_t done = 0;
	while (done < room && self->consumed != self->expected) {
		struct segment *segment = incoming(self, self->consumed);
		size_t count = (size_t)smaller(room - done, segment->size - self->offset);
		memcpy((uint8_t *)bytes + done, segment->bytes + self->offset, count);
		done += count;
		self->offset += (uint32_t)count;
		if (self->offset == segment->size) {
			self->offset = segment->size = 0;
			self->consumed++;
		}
	}
	if (done && self->consumed - self->told_consumed >= FRAMING_WINDOW / 2)
		acknowledge_by(self, 0);
	send_what_is_due(self, false);
	return done;
}

void framing_start(struct framing *zeroed, struct wire *wire, uint32_t me, uint32_t neighbour)
{
	zeroed->link = (struct link){ .write = write_stream, .read = read_stream };
	zeroed->wire = wire;
	zeroed->me = (uint16_t)me;
	zeroed->neighbour = (uint16_t)neighbour;
	zeroed->allowed = FRAMING_WINDOW;
	zeroed->round_trip = zeroed->deviation = FIRST_ROUND_TRIP;
}

uint64_t framing_rest(struct framing *self)
{
	take_frames(self);
	send_what_is_due(self, true);
	if (self->consumed != self->expected)
		return 0;
	if (self->starved && has_room(self)) {
		self->starved = false;
		return 0;
	}
	return smaller(self->acknowledged != self->filled ? self->retransmit_at : UINT64_MAX,
		       self->owes_ack ? self->ack_time : UINT64_MAX);
}
