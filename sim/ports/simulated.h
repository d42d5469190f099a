/* The simulated cube: every node in one process, each with a clock of its own that only its work
 * advances. Nothing depends on the real clock, so a run repeats exactly.
 */
#pragma once

#include "kernel/kernel.h"
#include "net/cube.h"
#include "sim/ports/wires.h"

/* What things cost, in nanoseconds. */
#define COST_STEP 300U
#define COST_EVENT 200U
#define COST_FAULT 2000U
#define COST_PAGE 700U /* to save and map one, with or without a fault */
#define COST_HOP 1000U /* and one more for each byte */
#define COST_TRANSFER 50000U

struct station {
	struct node *node;
	uint32_t id, place; /* in the schedule */
	uint64_t clock, wake;
	uint32_t slice; /* see run() */
	struct cables cables;
	struct channel *in[DIMENSIONS_MAX];
	struct {
		struct transfer *transfer;
		uint64_t due;
	} disk[TRANSFERS_MAX];
	uint32_t transfers;
};

/* schedule.c: the stations, by the time at which each next runs. */
void schedule_init(struct station *stations, uint32_t count);
struct station *schedule_first(void);
void schedule_at(struct station *station, uint64_t wake);
/* Under --chaos a seeded number below the bound, and otherwise 0. */
void jitter_seed(const struct settings *settings);
uint32_t jitter(uint32_t bound);

/* audit.c: ends the run if GVT has passed anything that could still change. */
void audit_start(struct node *node);
void audit(struct node *node);

/* channel.c */
struct link *channel_link(struct station *station, struct station *neighbour);
uint64_t channel_next_arrival(const struct station *station, uint64_t after); /* or UINT64_MAX */
