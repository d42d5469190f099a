/* The cores of a board are the cube's low dimensions, and the boards are its high ones. Each core
 * runs its own end of each cable, with its own backlog in order of priority, and core 0 only passes
 * frames along. Boards that have one node each and share a switch have a cable for every pair.
 */
#include "boot/cores/links.h"

#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/console.h"
#include "boot/cores/cores.h"
#include "boot/cores/housekeeping.h"
#include "drivers/bus.h"
#include "net/reliable/cable.h"

#define PHY_PERIOD (250 * MILLISECONDS)
#define TELL_AFTER DISCOVERY_SECOND /* most faults pass sooner, while boards meet */
#define TELL_AGAIN (30 * DISCOVERY_SECOND)

/* The wires, on core 0 */

static struct multiplexer multiplexer;
static struct discovery *const discovery = &multiplexer.discovery;
static bool has_started, has_ended;

/* How long the board took to start tells it from any other, to a few dozen nanoseconds. */
void links_start(const struct card *card)
{
	const struct card_options *options = &card->options;
	multiplexer.queues = this_core.shared->frame_queues;
	multiplexer.wake = shm_wake;
	discovery->cores = options->cores;
	discovery->board = options->node / options->cores;
	discovery->boards = card_boards(options->settings.nodes, options->cores);
	discovery->switched = options->settings.link == LINK_ETHERNET;
	discovery->hello.boot = (uint32_t)port_clock() | 1;
	discovery->hello.options = card_options_digest(options);
	memcpy(discovery->hello.build, card->build, CARD_BUILD_BYTES - 1);
	if (discovery->boards > 1) {
		chip_start_wires(discovery, options);
		this_core.byte_time = discovery->wires[0]->byte_time * options->cores;
	}
	has_started = true;
}

const struct discovery *links_discovery(void)
{
	return discovery;
}

void links_await(void)
{
	for (links_stay_in_touch(); !discovery->hello.running;)
		port_sleep(port_clock() + DISCOVERY_SECOND);
}

void links_end(const char *failure)
{
	has_ended = true;
	if (has_started)
		discovery_end(discovery, failure);
}

void links_serve(void)
{
	if (has_started && discovery->boards > 1)
		multiplexer_poll(&multiplexer);
}

void links_stay_in_touch(void)
{
	static uint64_t phy_at;
	if (!has_started)
		return;
	if (discovery->switched && discovery->boards > 1 && port_clock() >= phy_at) {
		discovery->unplugged = !chip_ethernet_is_up();
		phy_at = port_clock() + PHY_PERIOD;
	}
	links_serve();
	discovery_poll(discovery, port_clock());
}

static void tell_of(uint32_t board, uint64_t now)
{
	static struct {
		char text[FAULT_BYTES];
		uint64_t tell_at;
	} last[CARD_BOARDS_MAX];
	const char *text = discovery->faults[board];
	if (strcmp(last[board].text, text) != 0) {
		memcpy(last[board].text, text, FAULT_BYTES);
		last[board].tell_at = now + TELL_AFTER;
	}
	if (*text && now >= last[board].tell_at) {
		last[board].tell_at = now + TELL_AGAIN;
		console_say("%s", last[board].text);
	}
}

/* Before the run, a board that has failed is only waited for: it can be mended and restarted. */
void links_tell(uint64_t now)
{
	if (!has_started || has_ended)
		return;
	if (discovery->hello.running && discovery->hello.failed) {
		has_ended = true;
		console_say("the cube failed: %s",
			    discovery->faults[__builtin_ctz(discovery->hello.failed)]);
		atomic_store(&this_core.shared->stopped, true);
		port_halt();
	}
	for (uint32_t board = 0; board < discovery->boards; board++)
		tell_of(board, now);
}

/* The cables, on every core */

static struct cables cables;
static struct queue_wire wires[CARD_BOARDS_MAX]; /* one to each board that has a neighbour */
static uint32_t wire_count;

void links_configure(const struct settings *settings)
{
	cables.settings = settings;
}

static void call_server(void)
{
	if (this_core.number)
		chip_ring_doorbell(0);
	else
		links_serve();
}

static void look_at_wires(void)
{
	links_serve();
	housekeeping();
}

struct link *links_add_cable(uint32_t node, uint32_t neighbour)
{
	struct queue_wire *wire = &wires[wire_count++];
	uint32_t board = neighbour / this_core.board_nodes;
	queue_wire_start(wire, &this_core.shared->frame_queues[this_core.number][board],
			 this_core.byte_time);
	wire->after_send = call_server;
	wire->when_empty = this_core.number ? NULL : look_at_wires;
	cables.node = node;
	return cables_add(&cables, port_reserve(sizeof(struct cable)), &wire->wire, neighbour);
}

uint64_t links_rest(uint64_t deadline, bool finished)
{
	uint64_t due = finished ? cables_linger(&cables) : cables_rest(&cables, deadline);
	return due < deadline ? due : deadline;
}

bool links_have_frames(void)
{
	bool any = false;
	for (uint32_t i = 0; i < wire_count; i++)
		any |= queue_wire_has_news(&wires[i]);
	return any;
}

bool port_fully_linked(void)
{
	return cables.settings->link == LINK_ETHERNET && this_core.board_nodes == 1;
}

struct link *port_link(uint32_t neighbour)
{
	uint32_t core = neighbour - this_core.first_node;
	return core < this_core.count
		       ? shm_link(core)
		       : links_add_cable(this_core.first_node + this_core.number, neighbour);
}
