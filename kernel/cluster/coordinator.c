/* Node 0 decides the command of each wave. A run goes
 *
 *     RUN...  HOLD... ROLL_BACK  TERM RUN...  HOLD... ROLL_BACK  REPORT  QUIT
 *
 * HOLD... ROLL_BACK is a global rollback: the cube runs nothing until its links are empty, and then
 * every node undoes all from one instant on. That is how whatever ran past the end is removed.
 * Cancelback puts more of them among the RUNs, and a checkpoint is HOLD... ROLL_BACK SAVE.
 * To change the number of active nodes is HOLD... ROLL_BACK REGROUP AWAIT RESET.
 * If the model has results, SHARE... comes before TERM.
 */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define MOVES_WITHOUT_COMMIT_MAX 8U

static void end_at_gvt(struct cluster *cluster, struct wave_request *request, enum stop stop)
{
	struct coordinator *coordinator = &cluster->coordinator;
	if (!coordinator->terminating || stop == STOP_INTERRUPTED)
		coordinator->stop = stop;
	if (!coordinator->terminating)
		coordinator->ended = cluster->node.now;
	coordinator->ending = true;
	request->rollback_to = request->gvt;
}

/* A wrong computation may run on as fast as the antimessages that follow it, and if its steps are
 * short enough, for ever. GVT then moves, and events are undone, but none commits. */
static bool is_endless_cascade(struct coordinator *coordinator, const struct wave_reply *reply)
{
	if (reply->events > coordinator->events || coordinator->terminating)
		coordinator->moves_without_commit = 0;
	else if (reply->rolled_back > coordinator->rolled_back)
		coordinator->moves_without_commit++;
	coordinator->events = reply->events;
	coordinator->rolled_back = reply->rolled_back;
	return coordinator->moves_without_commit >= MOVES_WITHOUT_COMMIT_MAX;
}

/* Announces the new GVT, and asks for a global rollback if the run ends or a checkpoint is due.
 * A stop or failure that is before GVT is real, and nothing after it may commit. */
static void advance(struct cluster *cluster, struct wave_request *request,
		    const struct wave_reply *reply)
{
	struct coordinator *coordinator = &cluster->coordinator;
	struct instant last = coordinator->terminating ? (struct instant){ TIME_TERM, UINT64_MAX }
						       : cluster->node.model->until;
	ASSERT(!before(reply->gvt.lowest, request->gvt), reply->gvt.lowest.time, request->gvt.time);
	if ((request->gvt.time == TIME_INIT && !coordinator->replayed) || !coordinator->began)
		coordinator->began = cluster->node.now;
	if (before(request->gvt, reply->gvt.lowest))
		request->only_gvt = is_endless_cascade(coordinator, reply);
	request->gvt = reply->gvt.lowest;
	request->rollback_to = reply->rollback_to;
	if (before(reply->stop_at, request->gvt)) {
		request->gvt = just_after(reply->stop_at);
		end_at_gvt(cluster, request, STOP_STOPPED);
	} else if (request->gvt.time != TIME_INIT && before(last, request->gvt)) {
		enum stop stop = is_never(request->gvt) ? STOP_DRAINED : STOP_UNTIL;
		request->gvt = earlier_of(request->gvt, (struct instant){ UINT64_MAX - 1, 0 });
		end_at_gvt(cluster, request, stop);
	} else if (same_instant(cluster->lockstep_at, request->gvt)) {
		return; /* some events of this instant may have committed, so it cannot be undone */
	} else if (port_interrupted()) {
		end_at_gvt(cluster, request, STOP_INTERRUPTED);
	} else if (request->command == COMMAND_RUN && is_never(request->rollback_to) &&
		   period_over(&coordinator->period, &cluster->node, request->gvt)) {
		coordinator->saving = true;
		request->rollback_to = request->gvt;
	}
}

/* After a failure, the last checkpoint is the one worth keeping. */
static bool must_save(const struct cluster *cluster)
{
	const struct coordinator *coordinator = &cluster->coordinator;
	return cluster->node.settings->checkpoint && (coordinator->saving || coordinator->ending) &&
	       !coordinator->terminating && !cluster->node.console->failed;
}

/* Term sections must not see what an engine ran past a stop and cannot undo. */
static bool must_replay(const struct cluster *cluster, const struct wave_reply *reply)
{
	const struct coordinator *coordinator = &cluster->coordinator;
	const struct node *node = &cluster->node;
	return reply->overran && coordinator->ending && coordinator->stop == STOP_STOPPED &&
	       !coordinator->terminating && !node->console->failed &&
	       node->model->topology.flags & TOPOLOGY_TERMS;
}

static enum command begin_replay(struct cluster *cluster, struct wave_request *request,
				 const struct wave_reply *reply)
{
	coordinator_remark(cluster, "warpcube: some objects had run past tw_stop, so the run is "
				    "replayed up to it for the term sections\n");
	cluster->coordinator.ending = false;
	cluster->coordinator.replayed = true;
	request->gvt = (struct instant){ TIME_INIT, 0 };
	request->rollback_to = reply->stop_at;
	return COMMAND_REPLAY;
}

static enum command begin_terms(struct cluster *cluster, struct wave_request *request)
{
	cluster->coordinator.ending = false;
	cluster->coordinator.terminating = true;
	request->gvt = (struct instant){ TIME_TERM, 0 };
	return COMMAND_TERM;
}

static enum command after_rollback(struct cluster *cluster, struct wave_request *request,
				   const struct wave_reply *reply)
{
	struct coordinator *coordinator = &cluster->coordinator;
	request->rollback_to = NEVER;
	if (request->command == COMMAND_ROLL_BACK && must_save(cluster))
		return COMMAND_SAVE;
	if (coordinator->saving)
		period_restart(&coordinator->period, &cluster->node, request->gvt);
	coordinator->saving = false;
	request->active_nodes =
		coordinator_may_regroup(cluster, request, reply) ? coordinator->regroup_to : 0;
	coordinator->regroup_to = 0;
	if (!coordinator->ending)
		return request->active_nodes ? COMMAND_REGROUP : COMMAND_RUN;
	if (!coordinator->terminating)
		request->end_time = reply->last_time ? key_time(reply->last_time) : 0;
	if (coordinator->terminating || coordinator->stop == STOP_INTERRUPTED ||
	    cluster->node.console->failed)
		return COMMAND_REPORT;
	return share_begin(cluster, request) ? COMMAND_SHARE : begin_terms(cluster, request);
}

static enum command finish(struct cluster *cluster, const struct wave_request *request)
{
	const struct coordinator *coordinator = &cluster->coordinator;
	struct console *console = cluster->node.console;
	results_report(&cluster->node, coordinator->stop, request->end_time);
	console_end(console, (struct end_report){
				     .end_time = request->end_time,
				     .nanoseconds = coordinator->ended - coordinator->began,
				     .stop = console->failed ? STOP_ERROR : coordinator->stop,
			     });
	return COMMAND_QUIT;
}

static enum command next_command(struct cluster *cluster, struct wave_request *request,
				 const struct wave_reply *reply)
{
	enum command last = request->command;
	if (last == COMMAND_ROLL_BACK && must_replay(cluster, reply))
		return begin_replay(cluster, request, reply);
	if (last == COMMAND_ROLL_BACK || last == COMMAND_SAVE || last == COMMAND_REPLAY)
		return after_rollback(cluster, request, reply);
	if (last == COMMAND_SHARE)
		return share_next(cluster, request) ? COMMAND_SHARE : begin_terms(cluster, request);
	if (last == COMMAND_REGROUP || last == COMMAND_AWAIT)
		return last + 1;
	if (last == COMMAND_RESET)
		return COMMAND_RUN;
	if (last >= COMMAND_REPORT)
		return finish(cluster, request);
	if (!cluster->coordinator.ending)
		advance(cluster, request, reply);
	cluster->engine->coordinate(cluster, request, reply);
	if (last == COMMAND_HOLD && !reply->gvt.sent)
		return COMMAND_ROLL_BACK; /* the links are empty */
	return is_never(request->rollback_to) ? COMMAND_RUN : COMMAND_HOLD;
}

void coordinator_decide(struct cluster *cluster, struct wave_request *request,
			const struct wave_reply *reply)
{
	request->new_round = gvt_is_found(&reply->gvt);
	if (!request->new_round)
		return;
	struct coordinator *coordinator = &cluster->coordinator;
	if (request->command != COMMAND_RUN) {
		coordinator->dormant_events = reply->dormant_events;
		coordinator->dormant_rolled_back = reply->dormant_rolled_back;
	}
	console_progress(cluster->node.console, cluster->node.now,
			 (struct progress_report){
				 request->gvt.time, reply->events + coordinator->dormant_events,
				 reply->rolled_back + coordinator->dormant_rolled_back });
	enum command command = next_command(cluster, request, reply);
	request->command = (uint8_t)command;
	request->colour = cluster->mattern.colour ^ 1;
	request->pace = reply->pace;
	request->clock = cluster->node.trace ? port_clock() : 0;
	request->urgent = reply->held_back || request->gvt.time == TIME_INIT ||
			  request->gvt.time >= TIME_TERM;
	request->for_memory =
		!coordinator->ending && !coordinator->saving && !coordinator->regroup_to;
	request->merge =
		command != COMMAND_QUIT && (reply->printed || command == COMMAND_ROLL_BACK ||
					    command == COMMAND_SAVE || command == COMMAND_REPORT);
}

/* Output waits on its node until its step is over. Until then that node must stay active, and keep
 * the objects that printed, so that each one's lines stay in order. */
bool coordinator_may_regroup(const struct cluster *cluster, const struct wave_request *request,
			     const struct wave_reply *reply)
{
	return !reply->printed ||
	       same_instant(request->gvt, first_turn(cluster->node.model, request->gvt));
}

void coordinator_regroup(struct cluster *cluster, struct wave_request *request, uint32_t nodes)
{
	cluster->coordinator.regroup_to = nodes;
	request->rollback_to = request->gvt;
}

void coordinator_remark(struct cluster *cluster, const char *text)
{
	console_write(cluster->node.console, REPORT_STDERR, text, strlen(text));
	console_flush(cluster->node.console);
}
