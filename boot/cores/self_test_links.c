/* The self-test's second part: a stream of bytes each way between this board and each neighbour. */
#include "boot/cores/chip.h"
#include "boot/cores/links.h"
#include "boot/cores/self_test.h"
#include "drivers/bus.h"
#include "net/link.h"

#define PATIENCE (30000 * MILLISECONDS)
#define LINK_BYTES 65536U

struct trial {
	struct link *link;
	uint32_t sent, received, wrong;
	uint64_t finished_at;
};

static bool exchange(struct trial *trial)
{
	uint8_t bytes[1024];
	uint32_t size =
		LINK_BYTES - trial->sent < sizeof bytes ? LINK_BYTES - trial->sent : sizeof bytes;
	for (uint32_t i = 0; i < size; i++)
		bytes[i] = (uint8_t)(self_test_pattern(trial->sent + i) >> 24);
	size_t written = trial->link->write(trial->link, bytes, size);
	size_t count = trial->link->read(trial->link, bytes, sizeof bytes);
	trial->sent += written;
	for (size_t i = 0; i < count; i++)
		trial->wrong += bytes[i] != self_test_pattern(trial->received++) >> 24;
	if (!trial->finished_at && trial->sent == LINK_BYTES && trial->received == LINK_BYTES)
		trial->finished_at = port_clock();
	return written || count;
}

/* All at once, since each neighbour is doing the same. */
static void exchange_all(struct trial *trials, uint32_t count)
{
	uint64_t moved_at = port_clock();
	for (bool finished = false; !finished && port_clock() - moved_at < PATIENCE;) {
		bool busy = false;
		finished = true;
		for (struct trial *trial = trials; trial < trials + count; trial++) {
			busy |= trial->link && exchange(trial);
			finished &= !trial->link || trial->finished_at;
		}
		if (busy)
			moved_at = port_clock();
		else
			port_sleep(port_clock() + MILLISECONDS);
	}
}

static void judge(const struct trial *trial, uint32_t board, uint64_t start)
{
	const struct discovery *discovery = links_discovery();
	uint32_t overruns =
		discovery->switched ? 0 : chip_overruns(discovery_port_to(discovery, board));
	self_test_begin("link to node %u", discovery_node(discovery, board));
	self_test_verdict(
		trial->wrong         ? "bytes arrived changed"
		: trial->finished_at ? NULL
				     : "hellos pass but a stream does not",
		discovery->switched
			? "%u KiB each way in %.2f s, %lu frames sent again"
			: "%u KiB each way in %.2f s, %lu frames sent again, %lu overruns",
		LINK_BYTES / 1024, (double)(trial->finished_at - start) / 1e9,
		(unsigned long)trial->link->retransmissions, (unsigned long)overruns);
}

void self_test_links(const struct card *card)
{
	const struct discovery *discovery = links_discovery();
	struct trial trials[CARD_BOARDS_MAX] = { 0 };
	links_start(card);
	links_await();
	for (uint32_t board = 0; board < discovery->boards; board++)
		if (discovery_is_wired_to(discovery, board))
			trials[board].link = links_add_cable(card->options.node,
							     discovery_node(discovery, board));
	uint64_t start = port_clock();
	exchange_all(trials, discovery->boards);
	for (uint32_t board = 0; board < discovery->boards; board++)
		if (trials[board].link)
			judge(&trials[board], board, start);
}
