/* The simulated port. The node whose clock is lowest takes the next step. */
#include "sim/ports/simulated.h"

#include <time.h>

#include "kernel/abi/batch.h"
#include "kernel/abi/map.h"
#include "kernel/core/node.h"
#include "sim/base/support.h"
#include "sim/ports/machine.h"
#include "sim/ports/node_arguments.h"
#include "sim/ports/sandbox.h"

#define QUANTUM 10000000U /* nanoseconds of real processor time, and of the node's */
#define QUANTUM_FAULTS (QUANTUM / COST_FAULT)
#define SLICE_MIN 2U
#define PATIENCE 500000000U /* nanoseconds of real processor time, after which an event is slow */

/* Stands between the sandbox and the kernel's trap handlers, and charges the node's clock. */
struct meter {
	struct trap_handlers handlers, *kernel;
	uint64_t quantum_began;
	uint32_t quanta, faults;
	uint32_t events_done; /* by the batch, when the quantum began */
};

static const struct settings *settings;
static struct simulated_node *nodes, *current;
static int swap;
static bool seen_slow_event;

static uint64_t node_clock(void)
{
	return current->clock;
}

/* An engine that saves nothing cannot run an event again once it has changed pages. */
static bool may_drop(const struct node *node)
{
	return node && (node->engine->saves || !node->batch.paged);
}

static bool end_quantum(struct meter *meter)
{
	meter->quantum_began = meter->faults = 0;
	if (!meter->kernel->tick(meter->kernel))
		return false;
	if (++meter->quanta < current->slice || settings->nodes == 1 || !may_drop(current->kernel))
		return !(current->kernel && settings->nodes > 1 && shm_interrupted());
	if (current->kernel->batch.traps.holding_since)
		current->slice *= 2;
	return false;
}

static bool metered_fault(struct trap_handlers *handlers, uint32_t address, bool write)
{
	struct meter *meter = (struct meter *)handlers;
	bool go_on = meter->kernel->fault(meter->kernel, address, write);
	current->clock += COST_FAULT;
	meter->quantum_began = 0;
	return go_on && (++meter->faults < QUANTUM_FAULTS || end_quantum(meter));
}

static uint32_t events_done(void)
{
	return ((const struct progress *)(uintptr_t)MAP_SECTION)->done & 0xff;
}

/* The real time after which the running event is charged a quantum. Until some event has been slow
 * it is long, so that the speed of the host does not change the order in which the nodes run. */
static uint64_t real_quantum(void)
{
	if (seen_slow_event || settings->nodes == 1 || shm_interrupted())
		return QUANTUM;
	return settings->event_timeout < PATIENCE ? settings->event_timeout : PATIENCE;
}

static bool metered_tick(struct trap_handlers *handlers)
{
	struct meter *meter = (struct meter *)handlers;
	struct timespec used;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	uint64_t now = (uint64_t)used.tv_sec * SECOND + (uint64_t)used.tv_nsec;
	if (!meter->quantum_began || meter->events_done != events_done()) {
		meter->quantum_began = now;
		meter->events_done = events_done();
	}
	if (now - meter->quantum_began < real_quantum())
		return true;
	seen_slow_event = true;
	current->clock += QUANTUM;
	return end_quantum(meter);
}

/* An endless event can be told only by real time, and no other node can run until it is dropped.
 * So the kernel gets a tick for each whole quantum that a slow event takes. After a slice of those
 * the batch is dropped, and if it held GVT its next try gets twice as many. This is the one place
 * where the real clock can change a replay. */
static enum ending run(struct trap_handlers *kernel, struct trap *trap)
{
	struct meter meter = { .handlers = { metered_fault, metered_tick }, .kernel = kernel };
	enum ending ending = sandbox_run(&meter.handlers, trap);
	for (uint32_t i = 0; current->kernel && i < current->kernel->batch.count; i++)
		current->clock += (uint64_t)COST_PAGE *
				  current->kernel->batch.entries[i].saved.bytes / PAGE_BYTES;
	if (ending != RUN_ABANDONED) {
		current->clock += (uint64_t)COST_EVENT * events_done();
		current->slice = SLICE_MIN;
	}
	return ending;
}

/* The bytes move when the transfer ends, so a kernel that uses a frame too soon is found out. */
static void disk_start(struct transfer *transfer)
{
	current->disk[current->transfers].transfer = transfer;
	current->disk[current->transfers++].due =
		current->clock + COST_TRANSFER + jitter(4 * COST_TRANSFER);
}

static struct transfer *disk_finished(void)
{
	for (uint32_t i = 0; i < current->transfers; i++) {
		struct transfer *transfer = current->disk[i].transfer;
		if (current->disk[i].due > current->clock)
			continue;
		current->disk[i] = current->disk[--current->transfers];
		file_transfer(swap, current->id * settings->swap, transfer);
		return transfer;
	}
	return NULL;
}

static uint64_t or_disk(uint64_t deadline, uint64_t after)
{
	for (uint32_t i = 0; i < current->transfers; i++)
		if (current->disk[i].due < deadline && current->disk[i].due > after)
			deadline = current->disk[i].due;
	return deadline;
}

/* Within a step, the kernel sleeps only to wait for its disk. */
static void sleep_until(uint64_t deadline)
{
	current->clock = or_disk(deadline, current->clock);
}

static struct link *link_to(uint32_t neighbour)
{
	return wires_wrap(&current->cables, channel_link(current, &nodes[neighbour]), neighbour);
}

static void switch_to(struct simulated_node *node)
{
	current = node;
	running_node = node->id;
}

/* Returns false once node 0 has made its last report. */
static bool step(void)
{
	switch_to(schedule_first());
	if (current->clock < current->wake)
		current->clock = current->wake;
	audit(current->kernel);
	uint64_t began = current->clock, wake = node_step(current->kernel);
	if (wake == STEP_FINISHED)
		return false;
	audit(current->kernel);
	current->clock += COST_STEP + jitter(4 * COST_STEP);
	if (wake != STEP_AGAIN) {
		uint64_t arrival = channel_next_arrival(current, began);
		wake = or_disk(cables_rest(&current->cables, wake < arrival ? wake : arrival),
			       began);
	}
	schedule_at(current, wake > current->clock ? wake : current->clock);
	return true;
}

static void run_cube(const struct loaded_model *model)
{
	for (uint32_t id = 0; id < settings->nodes; id++) {
		switch_to(&nodes[id]);
		current->kernel = node_start(model, id);
	}
	uint32_t home;
	for (const struct saved_item *item; (item = resume_next(model, &home));) {
		switch_to(&nodes[home]);
		resume_take(current->kernel, item);
	}
	for (uint32_t id = 0; id < settings->nodes; id++)
		audit_start(nodes[id].kernel);
	while (step())
		;
}

void simulated_main(const struct node_arguments *arguments)
{
	static const struct machine simulated = {
		.clock = node_clock,
		.sleep = sleep_until,
		.run = run,
		.disk_start = disk_start,
		.disk_finished = disk_finished,
		.link = link_to,
		.report = shm_report,
		.interrupted = shm_interrupted,
	};
	static struct simulated_node booting;
	machine = &simulated;
	current = &booting;
	swap = arguments->swap;
	const struct boot_payload *payload = node_attach(arguments);
	settings = &payload->settings;
	jitter_seed(settings);
	nodes = port_reserve(settings->nodes * sizeof *nodes);
	for (uint32_t id = 0; id < settings->nodes; id++)
		nodes[id] =
			(struct simulated_node){ .id = id,
						 .clock = 1,
						 .slice = SLICE_MIN,
						 .cables = { .settings = settings, .node = id } };
	schedule_init(nodes, settings->nodes);

	const struct loaded_model *model = model_start(payload, true);
	if (model)
		run_cube(model);
	for (;;) /* until the launcher has read the last report */
		shm_sleep(current->clock + QUANTUM);
}
