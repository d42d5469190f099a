/* What a node of the cube does at its start and after each step, under either engine. */
#include "kernel/cluster/cluster.h"

#define IDLE_NANOSECONDS 50000000U

static uint64_t soonest(uint64_t a, uint64_t b)
{
	return b && b < a ? b : a;
}

void warp_init(struct warp *warp, const struct engine *engine, const struct loaded_model *model,
	       uint32_t id)
{
	node_init(&warp->node, engine, model, id);
	list_init(&warp->history);
	warp->gvt = model->start.at;
	warp->halt = warp->committed_halt = model->start.halt;
	warp->cut = warp->parked_at = NEVER;
	warp->chaos.stream = model->settings.chaos_seed * 0x10001 + id;
	set_horizon(warp);
	throttle_init(warp);
	post_init(warp);
	gather_init(warp);
	waves_init(warp);
}

uint64_t warp_end_step(struct warp *warp, bool busy)
{
	router_flush(&warp->router);

	if (warp->waves.order.command == COMMAND_QUIT)
		return STEP_FINISHED;
	if (busy)
		return STEP_AGAIN;
	return soonest(soonest(warp->node.now + IDLE_NANOSECONDS, waves_deadline(warp)),
		       warp->router.held ? warp->chaos.hold_until : 0);
}
