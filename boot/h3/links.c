/* Through a switch every pair of nodes has a link. With UARTs, number d + 1 is the cube's dimension
 * d. All three listen even in a smaller cube, so that a cable in the wrong place can be named.
 */
#include <string.h>

#include "boot/h3/h3.h"
#include "boot/standalone/demultiplexer.h"
#include "drivers/bus.h"
#include "drivers/gic.h"
#include "drivers/h3/chip.h"
#include "drivers/h3/emac.h"
#include "net/reliable/cable.h"

#define PHY_PERIOD (250 * MILLISECONDS)
#define TELL_AFTER DISCOVERY_SECOND /* most faults pass sooner, while boards meet */
#define TELL_AGAIN (30 * DISCOVERY_SECOND)

struct uart h3_uarts[DISCOVERY_UARTS];

static struct slip slips[DISCOVERY_UARTS];
static struct demultiplexer *demultiplexer; /* NULL until the links have started */
static struct cables cables;
static bool has_ended;

const char *h3_start_uart(uint32_t dimension, uint32_t baud)
{
	struct uart *uart = &h3_uarts[dimension];
	gic_attach(H3_UART_INTERRUPT(dimension + 1), uart_serve, uart);
	return uart->base ? NULL : uart_start(uart, dimension + 1, baud);
}

const char *h3_start_ethernet(uint32_t node)
{
	static bool started;
	const char *error = started ? NULL : emac_start(node);
	gic_attach(H3_EMAC_INTERRUPT, emac_acknowledge, NULL);
	started = true;
	return error;
}

static void start_wires(struct discovery *discovery, uint32_t baud)
{
	const char *error = discovery->switched ? h3_start_ethernet(discovery->node) : NULL;
	if (error)
		fatal("Ethernet does not work: %s", error);
	discovery->wires[0] = &emac_wire;
	for (uint32_t d = 0; d < DISCOVERY_UARTS && !discovery->switched; d++) {
		error = h3_start_uart(d, baud);
		if (error)
			fatal("UART%lu does not work: %s", (unsigned long)d + 1, error);
		discovery->wires[d] = slip_over(&slips[d], &h3_uarts[d].wire);
	}
}

/* How long the board took to start tells it from any other, to a few dozen nanoseconds. */
void h3_links_start(const struct loaded *loaded)
{
	const struct card_options *options = &loaded->options;
	struct demultiplexer *fresh = port_reserve(sizeof *fresh);
	struct discovery *discovery = &fresh->discovery;
	fresh->housekeeping = h3_housekeeping;
	discovery->node = options->node;
	discovery->nodes = options->settings.nodes;
	discovery->switched = options->settings.link == LINK_ETHERNET;
	discovery->hello.boot = (uint32_t)port_clock() | 1;
	discovery->hello.options = card_options_digest(options);
	memcpy(discovery->hello.build, loaded->build, CARD_BUILD_BYTES - 1);
	if (discovery->nodes > 1)
		start_wires(discovery, options->baud);
	cables = (struct cables){ .settings = &loaded->payload->settings, .node = discovery->node };
	demultiplexer = fresh;
}

void h3_links_await(void)
{
	while (!demultiplexer->discovery.hello.running)
		h3_sleep(DISCOVERY_SECOND);
}

void h3_links_end(const char *failure)
{
	has_ended = true;
	if (demultiplexer)
		discovery_end(&demultiplexer->discovery, failure);
}

void h3_links_stay_in_touch(void)
{
	static uint64_t phy_at;
	if (!demultiplexer)
		return;
	if (demultiplexer->discovery.wires[0] == &emac_wire && port_clock() >= phy_at) {
		demultiplexer->discovery.unplugged = !emac_follow_link().megabits;
		phy_at = port_clock() + PHY_PERIOD;
	}
	demultiplexer_poll(demultiplexer);
	discovery_poll(&demultiplexer->discovery, port_clock());
}

static void tell_of(uint32_t node, uint64_t now)
{
	static struct {
		char text[FAULT_BYTES];
		uint64_t tell_at;
	} last[CARD_NODES_MAX];
	const char *text = demultiplexer->discovery.faults[node];
	if (strcmp(last[node].text, text) != 0) {
		memcpy(last[node].text, text, FAULT_BYTES);
		last[node].tell_at = now + TELL_AFTER;
	}
	if (*text && now >= last[node].tell_at) {
		last[node].tell_at = now + TELL_AGAIN;
		h3_say("%s", last[node].text);
	}
}

/* Before the run, a node that has failed is only waited for: it can be mended and restarted. */
void h3_links_tell(uint64_t now)
{
	if (!demultiplexer || has_ended)
		return;
	const struct discovery *discovery = &demultiplexer->discovery;
	if (discovery->hello.running && discovery->hello.failed) {
		has_ended = true;
		h3_say("the cube failed: %s",
		       discovery->faults[__builtin_ctz(discovery->hello.failed)]);
		port_halt();
	}
	for (uint32_t node = 0; node < discovery->nodes; node++)
		tell_of(node, now);
}

/* Looking at one link can bring in frames for another, so the queues are looked at last. */
uint64_t h3_links_rest(uint64_t deadline, bool finished)
{
	uint64_t due = finished ? cables_linger(&cables) : cables_rest(&cables, deadline);
	return demultiplexer && demultiplexer_poll(demultiplexer) ? 0
	       : due < deadline                                   ? due
								  : deadline;
}

bool h3_links_reach(uint32_t node)
{
	const struct discovery *discovery = &demultiplexer->discovery;
	return node != discovery->node &&
	       discovery_node_at(discovery, discovery_port_to(discovery, node)) == node;
}

bool port_fully_linked(void)
{
	return demultiplexer->discovery.switched;
}

struct link *port_link(uint32_t neighbour)
{
	return cables_add(&cables, port_reserve(sizeof(struct cable)),
			  demultiplexer_wire(demultiplexer, neighbour), neighbour);
}
