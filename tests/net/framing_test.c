/* Two ends of a cable, over wires and a clock that the test controls. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/port.h"
#include "net/reliable/cable.h"

#define MILLISECOND UINT64_C(1000000)
#define SLOTS 64U

/* What one end has sent and the other has not yet received. */
struct queue {
	uint32_t first, count, sends;
	size_t offset; /* into the first slot, for a stream */
	struct {
		uint64_t arrival;
		size_t size;
		uint8_t bytes[BURST_MAX];
	} slots[SLOTS];
};

static struct end {
	struct wire wire;
	struct queue *in, out;
	bool cut; /* whatever it sends is lost */
	struct cables cables;
	struct cable cable;
	struct link *link;
	size_t written, read;
} ends[2], *const a = &ends[0], *const b = &ends[1];

static struct settings settings;
static uint64_t now, latency;

uint64_t port_clock(void)
{
	return now;
}

static bool wire_send(struct wire *wire, const void *bytes, size_t size)
{
	struct end *end = (struct end *)wire;
	struct queue *queue = &end->out;
	assert_in_range(size, 1, wire->is_stream ? BURST_MAX : FRAME_MAX);
	if (queue->count == SLOTS)
		return false;
	queue->sends++;
	if (end->cut)
		return true;
	uint32_t slot = (queue->first + queue->count++) % SLOTS;
	queue->slots[slot].arrival = now + latency;
	queue->slots[slot].size = size;
	memcpy(queue->slots[slot].bytes, bytes, size);
	return true;
}

static uint64_t next_arrival(const struct queue *queue)
{
	return queue->count ? queue->slots[queue->first].arrival : UINT64_MAX;
}

/* A stream gives a few bytes at a time. */
static size_t wire_receive(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	struct queue *queue = ((struct end *)wire)->in;
	if (next_arrival(queue) > now)
		return 0;
	size_t left = queue->slots[queue->first].size - queue->offset;
	size_t size = wire->is_stream && left > 37 ? 37 : left;
	memcpy(bytes, queue->slots[queue->first].bytes + queue->offset, size);
	queue->offset += size;
	if (size == left) {
		queue->offset = 0;
		queue->first = (queue->first + 1) % SLOTS;
		queue->count--;
	}
	return size;
}

static void connect_ends(bool stream, uint64_t chaos_seed)
{
	memset(ends, 0, sizeof ends);
	settings = (struct settings){ .chaos = chaos_seed != 0, .chaos_seed = chaos_seed };
	now = MILLISECOND;
	latency = MILLISECOND / 20;
	for (uint32_t i = 0; i < 2; i++) {
		struct end *end = &ends[i];
		end->wire = (struct wire){ .send = wire_send,
					   .receive = wire_receive,
					   .is_stream = stream };
		end->in = &ends[1 - i].out;
		end->cables = (struct cables){ .settings = &settings, .node = i };
		end->link = cables_add(&end->cables, &end->cable, &end->wire, 1 - i);
	}
}

static uint8_t byte_at(size_t place)
{
	return (uint8_t)(place * 2654435761U >> 13);
}

static size_t write_some(struct end *end, size_t size)
{
	static uint8_t bytes[70000];
	for (size_t i = 0; i < size; i++)
		bytes[i] = byte_at(end->written + i);
	size_t count = end->link->write(end->link, bytes, size);
	end->written += count;
	return count;
}

static void read_all(struct end *end)
{
	uint8_t bytes[1001];
	for (size_t count; (count = end->link->read(end->link, bytes, sizeof bytes));)
		for (size_t i = 0; i < count; i++)
			assert_int_equal(bytes[i], byte_at(end->read++));
}

/* Sleeps as a port does. Returns false if nothing would ever wake either end. */
static bool sleep_both(void)
{
	uint64_t wake = cables_rest(&b->cables, cables_rest(&a->cables, UINT64_MAX));
	for (struct end *end = ends; end < ends + 2; end++)
		if (next_arrival(end->in) < wake)
			wake = next_arrival(end->in);
	if (wake != UINT64_MAX && wake > now)
		now = wake;
	return wake != UINT64_MAX;
}

/* Each end writes up to its total, until all is read and the cable has fallen silent. */
static void exchange(size_t from_a, size_t from_b)
{
	size_t totals[2] = { from_a, from_b }, turns = 0;
	do {
		assert_true(turns++ < 1000000);
		for (uint32_t i = 0; i < 2; i++) {
			read_all(&ends[i]);
			size_t left, size = 1 + turns * 7919 % 4000;
			while ((left = totals[i] - ends[i].written) &&
			       write_some(&ends[i], size < left ? size : left))
				continue;
		}
	} while (sleep_both());
	assert_int_equal(b->read, from_a);
	assert_int_equal(a->read, from_b);
}

static void a_good_wire_needs_no_retransmission(void **state)
{
	(void)state;
	for (int stream = 0; stream < 2; stream++) {
		connect_ends(stream, 0);
		exchange(300000, 100000);
		assert_int_equal(a->link->retransmissions + b->link->retransmissions, 0);
	}
}

static void a_bad_wire_changes_nothing(void **state)
{
	(void)state;
	uint64_t retransmissions[2] = { 0 };
	for (uint64_t seed = 1; seed <= 200; seed++) {
		connect_ends(seed % 2, seed);
		exchange(seed * 1000, seed % 3 * 20000);
		retransmissions[seed % 2] += a->link->retransmissions;
	}
	assert_true(retransmissions[0] > 100 && retransmissions[1] > 100);
}

static void numbers_and_the_clock_wrap(void **state)
{
	(void)state;
	connect_ends(false, 5);
	now = (UINT64_C(1) << 32) * 1000 - 2 * MILLISECOND;
	for (struct end *end = ends; end < ends + 2; end++) {
		struct framing *f = &end->cable.framing;
		f->acknowledged = f->sent = f->filled = f->consumed = f->expected = -20U;
		f->allowed = f->sent + FRAMING_WINDOW;
	}
	exchange(500000, 500000);
	assert_in_range(a->cable.framing.sent, 300, 1000);
}

static void small_writes_share_frames(void **state)
{
	(void)state;
	connect_ends(false, 0);
	for (int i = 0; i < 100; i++, now += 100)
		assert_int_equal(write_some(a, 80), 80);
	exchange(8000, 0);
	assert_in_range(a->out.sends, 6, 7);
}

static void a_paused_reader_stops_the_writer_even_if_credit_is_lost(void **state)
{
	(void)state;
	connect_ends(false, 0);
	for (int i = 0; i < 1000; i++, now += MILLISECOND) {
		write_some(a, 65536);
		a->link->read(a->link, NULL, 0);
		b->link->read(b->link, NULL, 0);
	}
	assert_int_equal(a->written, 2 * FRAMING_WINDOW * SEGMENT_MAX);
	assert_int_equal(a->link->retransmissions, 0);
	b->cut = true;
	read_all(b);
	b->cut = false;
	exchange(a->written, 0);
}

static void a_cut_wire_is_tried_less_and_less_often(void **state)
{
	(void)state;
	connect_ends(false, 0);
	a->cut = true;
	write_some(a, 10);
	while (now < 10000 * MILLISECOND)
		assert_true(sleep_both());
	assert_in_range(a->link->retransmissions, 30, 50);
	a->cut = false;
	exchange(10, 0);
}

static void the_timeout_learns_a_slow_wire(void **state)
{
	(void)state;
	connect_ends(true, 0);
	latency = 40 * MILLISECOND;
	exchange(200000, 0);
	uint64_t while_learning = a->link->retransmissions;
	assert_true(while_learning > 0);
	exchange(1000000, 0);
	assert_int_equal(a->link->retransmissions, while_learning);
}

static void one_loss_is_mended_before_any_timeout(void **state)
{
	(void)state;
	connect_ends(false, 0);
	a->cut = true;
	write_some(a, SEGMENT_MAX);
	a->cut = false;
	write_some(a, 3 * SEGMENT_MAX);
	exchange(4 * SEGMENT_MAX, 0);
	assert_int_equal(a->link->retransmissions, 1);
	assert_true(now < 2 * MILLISECOND);
}

static void a_finished_node_still_delivers_and_acknowledges(void **state)
{
	(void)state;
	connect_ends(false, 0);
	a->cut = true;
	write_some(a, 10);
	a->cut = false;
	for (int i = 0; i < 100; i++, now += MILLISECOND) {
		cables_linger(&a->cables);
		write_some(b, 5000);
		read_all(b);
	}
	assert_int_equal(b->read, 10);
	assert_true(b->written > 400000);
}

static void frames_from_other_nodes_are_ignored(void **state)
{
	(void)state;
	connect_ends(false, 0);
	uint8_t frame[FRAME_MAX];
	struct frame_head head = { .from = 2, .to = 1, .size = 5 };
	wire_send(&a->wire, frame, frame_pack(frame, &head, "stray"));
	exchange(100, 0);
}

static void any_flipped_bit_or_cut_is_caught(void **state)
{
	(void)state;
	uint8_t frame[FRAME_MAX] = { 0 };
	struct frame_head head = { .size = 5, .sequence = 7 };
	size_t size = frame_pack(frame, &head, "hello");
	assert_memory_equal(frame_parse(frame, size + 9, &head), "hello", 5);
	assert_int_equal(head.checksum, 0x70772c4b); /* as Python's zlib.crc32 has it */
	for (size_t bit = 0; bit < 8 * size; bit++) {
		assert_null(frame_parse(frame, bit / 8, &head));
		frame[bit / 8] ^= 1U << bit % 8;
		assert_null(frame_parse(frame, sizeof frame, &head));
		frame[bit / 8] ^= 1U << bit % 8;
	}
}

static void a_stream_recovers_from_noise(void **state)
{
	(void)state;
	connect_ends(true, 0);
	uint8_t noise[BURST_MAX];
	memset(noise, 'x', sizeof noise);
	noise[sizeof noise - 1] = 0xdb; /* SLIP's escape */
	wire_send(&a->wire, noise, sizeof noise);
	exchange(100, 0);
	assert_int_equal(a->link->retransmissions, 0);
}

static bool has_no_room(struct wire *wire)
{
	(void)wire;
	return false;
}

/* The wire here would take them, so any frame that was packed would be counted. */
static void no_frame_is_packed_for_a_wire_that_has_no_room(void **state)
{
	(void)state;
	connect_ends(true, 1);
	a->wire.has_room = has_no_room;
	for (int i = 0; i < 1000; i++, now += MILLISECOND)
		write_some(a, 100);
	assert_int_equal(a->out.sends, 0);
	a->wire.has_room = NULL;
	exchange(a->written, 0);
}

static uint32_t taken;

static bool take_only_one(struct wire *wire, const void *bytes, size_t size)
{
	(void)wire, (void)bytes, (void)size;
	return !taken++;
}

/* The sender may add to a segment that was refused, so no copy of it may have left. */
static void a_lossy_wire_sends_nothing_that_it_refuses(void **state)
{
	(void)state;
	static struct lossy lossy;
	struct wire *wire = lossy_over(&lossy, &(struct wire){ .send = take_only_one }, 1);
	uint32_t crowded = 0;
	for (int i = 0; i < 1000; i++) {
		taken = 0;
		assert_true(wire->send(wire, "frame", 5));
		crowded += taken > 1;
	}
	assert_true(crowded > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_good_wire_needs_no_retransmission),
		cmocka_unit_test(a_bad_wire_changes_nothing),
		cmocka_unit_test(a_lossy_wire_sends_nothing_that_it_refuses),
		cmocka_unit_test(no_frame_is_packed_for_a_wire_that_has_no_room),
		cmocka_unit_test(numbers_and_the_clock_wrap),
		cmocka_unit_test(small_writes_share_frames),
		cmocka_unit_test(a_paused_reader_stops_the_writer_even_if_credit_is_lost),
		cmocka_unit_test(a_cut_wire_is_tried_less_and_less_often),
		cmocka_unit_test(the_timeout_learns_a_slow_wire),
		cmocka_unit_test(one_loss_is_mended_before_any_timeout),
		cmocka_unit_test(a_finished_node_still_delivers_and_acknowledges),
		cmocka_unit_test(frames_from_other_nodes_are_ignored),
		cmocka_unit_test(any_flipped_bit_or_cut_is_caught),
		cmocka_unit_test(a_stream_recovers_from_noise),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
