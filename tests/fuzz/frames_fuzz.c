/* libFuzzer: whatever comes down a wire, a link stays within its buffers and its window.
 *
 * The input is a series of records: an action, a length, and that many bytes. Half of the actions
 * give the bytes a right checksum, which no fuzzer would find by itself.
 */
#include <assert.h>
#include <string.h>

#include "kernel/port.h"
#include "net/reliable/cable.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint64_t now;
static uint8_t arrived[BURST_MAX];
static size_t arrived_size;

uint64_t port_clock(void)
{
	return now;
}

static bool swallow(struct wire *wire, const void *bytes, size_t size)
{
	(void)bytes;
	assert(size <= (wire->is_stream ? BURST_MAX : FRAME_MAX));
	return now % 7;
}

static size_t deliver(struct wire *wire, uint8_t bytes[BURST_MAX])
{
	(void)wire;
	size_t size = arrived_size;
	memcpy(bytes, arrived, size);
	arrived_size = 0;
	return size;
}

static void make_plausible(void)
{
	static const uint8_t segment[SEGMENT_MAX];
	struct frame_head head;
	memcpy(&head, arrived, sizeof head);
	head.from = 1;
	head.to = 0;
	head.size %= SEGMENT_MAX + 1;
	arrived_size = frame_pack(arrived, &head, segment);
}

static void act(struct cables *cables, struct link *link, uint8_t action)
{
	static uint8_t bytes[4000];
	if (action & 1)
		make_plausible();
	if (action & 2)
		link->write(link, bytes, action * 15U);
	link->read(link, bytes, action & 4 ? sizeof bytes : 0);
	now += action * 50021U;
	cables_rest(cables, UINT64_MAX);
	const struct framing *f = &cables->first->framing;
	assert(f->sent - f->acknowledged <= f->filled - f->acknowledged);
	assert(f->filled - f->acknowledged <= FRAMING_WINDOW);
	assert(f->expected - f->consumed <= FRAMING_WINDOW);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct cable cable;
	static const struct settings settings;
	struct cables cables = { .settings = &settings };
	struct wire wire = { .send = swallow,
			     .receive = deliver,
			     .is_stream = size && data[0] & 0x80 };
	struct link *link = cables_add(&cables, memset(&cable, 0, sizeof cable), &wire, 1);
	memset(arrived, 0, sizeof arrived);
	now = 0;
	for (size_t at = 0; at + 2 <= size && at + 2 + data[at + 1] <= size;
	     at += 2 + data[at + 1]) {
		arrived_size = data[at + 1];
		memcpy(arrived, data + at + 2, arrived_size);
		act(&cables, link, data[at]);
	}
	return 0;
}
