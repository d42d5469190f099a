/* The simulated cube: every node in one process, each with a clock of its own that only its work
 * advances. A run therefore repeats exactly, unless one event takes over half a second of real
 * processor time: see run() in simulated.c.
 */
#pragma once

#include "kernel/kernel.h"
#include "net/cube.h"
#include "sim/ports/wires.h"

/* What things cost, in nanoseconds. */
#define COST_STEP 300U
#define COST_EVENT 200U
#define COST_FAULT 2000U
#define COST_PAGE 700U /* to save and map a page, with or without a fault */
#define COST_HOP 1000U /* over a link, and one more for each byte */
#define COST_TRANSFER 50000U

struct simulated_node {
	struct node *kernel; /* NULL until it has started */
	uint32_t id;
	uint32_t place;       /* its index in the schedule's heap */
	uint64_t clock, wake; /* its own time, and the time at which it next runs */
	uint32_t slice;       /* the quanta that a batch may take before it is dropped */
	struct cables cables;
	struct channel *in[DIMENSIONS_MAX];
	struct {
		struct transfer *transfer;
		uint64_t due;
	} disk[TRANSFERS_MAX];
	uint32_t transfers;
};

/* schedule.c: the nodes, by the time at which each next runs. */
void schedule_init(struct simulated_node *nodes, uint32_t count);
struct simulated_node *schedule_first(void);
void schedule_at(struct simulated_node *node, uint64_t wake);
/* Under --chaos a seeded number below the bound, and otherwise 0. */
void jitter_seed(const struct settings *settings);
uint32_t jitter(uint32_t bound);

/* audit.c: ends the run if GVT has passed anything that could still change. */
void audit_start(struct node *node);
void audit(struct node *node);

/* channel.c */
struct link *channel_link(struct simulated_node *node, struct simulated_node *neighbour);
uint64_t channel_next_arrival(const struct simulated_node *node,
			      uint64_t after); /* UINT64_MAX if none */
