/* Chooses the engine and keeps it running. */
#include "kernel/kernel.h"

#include "kernel/core/node.h"

#define SPIN_NANOSECONDS 300000U /* waking costs more than this much waiting usually does */
#define MISSES_FORGIVEN 4U
#define MISSES_PER_TRIAL 64U

struct node *node_start(const struct loaded_model *model, uint32_t id)
{
	if (model->settings.sync == SYNC_SEQUENTIAL)
		return sequential_start(model);
	if (model->settings.sync == SYNC_CONSERVATIVE)
		return conservative_start(model, id);
	return timewarp_start(model, id);
}

/* It is not inline, so that a debugger can stop at each step. */
__attribute__((noinline)) uint64_t node_step(struct node *node)
{
	if (!node->batch.is_fresh)
		node->now = port_clock();
	node->batch.is_fresh = false;
	uint64_t wake = node->engine->step(node);
	node->batch.is_fresh &= wake == STEP_AGAIN; /* the node may sleep now */
	return wake;
}

/* An idle node spins for a while before it sleeps. If that keeps failing, the node that it waits
 * for may need this very processor, so it spins only now and then. */
static void keep_running(struct node *node)
{
	uint64_t busy_at = 0;
	uint32_t misses = 0; /* waits in a row in which spinning was not enough */
	bool spun = false, slept = false;
	for (uint64_t wake; (wake = node_step(node)) != STEP_FINISHED;) {
		bool hopeful = misses < MISSES_FORGIVEN || misses % MISSES_PER_TRIAL == 0;
		if (wake == STEP_AGAIN) {
			if (slept)
				misses++;
			else if (spun)
				misses = 0;
			spun = slept = false;
			busy_at = node->now;
		} else if (!node->crowded && hopeful && node->now - busy_at <= SPIN_NANOSECONDS) {
			spun = true;
		} else {
			slept = true;
			port_sleep(wake);
		}
	}
}

void kernel_main(const struct boot_payload *payload, uint32_t id)
{
	running_node = id;
	const struct loaded_model *model = model_start(payload, id == 0);
	if (!model)
		return;

	struct node *node = node_start(model, id);
	uint32_t home;
	for (const struct saved_item *item; (item = resume_next(model, &home));)
		if (home == id)
			resume_take(node, item);
	keep_running(node);
}
