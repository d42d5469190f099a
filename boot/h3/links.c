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
#define TELL_AFTER ROLL_SECOND /* most troubles pass sooner, while boards meet */
#define TELL_AGAIN (30 * ROLL_SECOND)

struct uart h3_uarts[ROLL_UARTS];

static struct slip slips[ROLL_UARTS];
static struct patch *patch; /* NULL until the links have started */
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

static void start_wires(struct roll *roll, uint32_t baud)
{
	const char *error = roll->switched ? h3_start_ethernet(roll->node) : NULL;
	if (error)
		fatal("Ethernet does not work: %s", error);
	roll->wires[0] = &emac_wire;
	for (uint32_t d = 0; d < ROLL_UARTS && !roll->switched; d++) {
		error = h3_start_uart(d, baud);
		if (error)
			fatal("UART%lu does not work: %s", (unsigned long)d + 1, error);
		roll->wires[d] = slip_over(&slips[d], &h3_uarts[d].wire);
	}
}

/* How long the board took to start tells it from any other, to a few dozen nanoseconds. */
void h3_links_start(const struct loaded *loaded)
{
	const struct card_options *options = &loaded->options;
	struct patch *fresh = port_reserve(sizeof *fresh);
	struct roll *roll = &fresh->roll;
	fresh->chores = h3_chores;
	roll->node = options->node;
	roll->nodes = options->settings.nodes;
	roll->switched = options->settings.link == LINK_ETHERNET;
	roll->hello.boot = (uint32_t)port_clock() | 1;
	roll->hello.options = card_options_digest(options);
	memcpy(roll->hello.build, loaded->build, CARD_BUILD_BYTES - 1);
	if (roll->nodes > 1)
		start_wires(roll, options->baud);
	cables = (struct cables){ .settings = &loaded->payload->settings, .node = roll->node };
	patch = fresh;
}

void h3_links_await(void)
{
	while (!patch->roll.hello.running)
		h3_sleep(ROLL_SECOND);
}

void h3_links_end(const char *failure)
{
	has_ended = true;
	if (patch)
		roll_end(&patch->roll, failure);
}

void h3_links_stay_in_touch(void)
{
	static uint64_t phy_at;
	if (!patch)
		return;
	if (patch->roll.wires[0] == &emac_wire && port_clock() >= phy_at) {
		patch->roll.unplugged = !emac_follow_link().megabits;
		phy_at = port_clock() + PHY_PERIOD;
	}
	patch_sort(patch);
	roll_call(&patch->roll, port_clock());
}

static void tell_of(uint32_t node, uint64_t now)
{
	static struct {
		char text[TROUBLE_BYTES];
		uint64_t tell_at;
	} last[CARD_NODES_MAX];
	const char *text = patch->roll.troubles[node];
	if (strcmp(last[node].text, text) != 0) {
		memcpy(last[node].text, text, TROUBLE_BYTES);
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
	if (!patch || has_ended)
		return;
	const struct roll *roll = &patch->roll;
	if (roll->hello.running && roll->hello.failed) {
		has_ended = true;
		h3_say("the cube failed: %s", roll->troubles[__builtin_ctz(roll->hello.failed)]);
		port_halt();
	}
	for (uint32_t node = 0; node < roll->nodes; node++)
		tell_of(node, now);
}

/* Looking at one link can bring in frames for another, so the jacks are looked at last. */
uint64_t h3_links_rest(uint64_t deadline, bool finished)
{
	uint64_t due = finished ? cables_linger(&cables) : cables_rest(&cables, deadline);
	return patch && patch_sort(patch) ? 0 : due < deadline ? due : deadline;
}

bool h3_links_reach(uint32_t node)
{
	const struct roll *roll = &patch->roll;
	return node != roll->node && roll_node_at(roll, roll_port_to(roll, node)) == node;
}

bool port_fully_linked(void)
{
	return patch->roll.switched;
}

struct link *port_link(uint32_t neighbour)
{
	return cables_add(&cables, port_reserve(sizeof(struct cable)), patch_wire(patch, neighbour),
			  neighbour);
}
