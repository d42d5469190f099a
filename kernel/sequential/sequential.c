/* The reference engine: one node runs every event once, in order. It saves nothing and undoes
 * nothing, so that it can be a check on the engine that does.
 */
#include "kernel/checkpoint/checkpoint.h"
#include "kernel/core/in_order.h"
#include "kernel/results/node_results.h"

struct sequential {
	struct node node;
	struct in_order run;
	uint64_t began, ended; /* on the clock: the first event and the last */
	enum stop stop;        /* why the run ends */
	bool terminating;      /* the term sections have begun */
	struct period period;  /* of checkpoints */
};

static void write_all(struct node *node, struct queued_message *records)
{
	for (const struct queued_message *record = records; record; record = record->next)
		output_record_write(node->console, &record->message);
	queued_free_all(&node->pool, records);
}

/* An instant's output is in order only once the instant is over. */
static void print_before(struct node *node, struct instant next)
{
	next = first_turn(node->model, next);
	if (node->printed.first && before(node->printed.first->message.at, next))
		write_all(node, output_take_before(&node->printed, next));
}

static void pass_on_series(struct node *node, bool all)
{
	for (const struct queued_message *record; (record = results_next_record(node, all));)
		results_receive(node, &record->message);
}

/* After a failure, the last checkpoint is the one worth keeping. */
static void save(struct sequential *self, struct instant next)
{
	struct node *node = &self->node;
	if (!node->settings->checkpoint || self->terminating || node->console->failed)
		return;
	pass_on_series(node, true);
	checkpoint_begin(node, next, self->run.stop_at);
	for (const struct queued_message *record; (record = checkpoint_record(node));)
		output_record_write(node->console, &record->message);
	console_flush(node->console);
	period_restart(&self->period, node, next);
}

/* A checkpoint cannot part the events of one instant. */
static bool may_pause(const struct sequential *self, struct instant next)
{
	return !self->node.settings->checkpoint || self->terminating ||
	       before(self->run.last, next);
}

static uint64_t finish(struct sequential *self)
{
	struct node *node = &self->node;
	for (struct queued_message *records; (records = node_closing_records(node));)
		write_all(node, records);
	pass_on_series(node, true);
	results_report(node, self->stop, node->end_time);
	console_end(node->console, (struct end_report){
					   .end_time = node->end_time,
					   .nanoseconds = self->ended - self->began,
					   .stop = node->console->failed ? STOP_ERROR : self->stop,
				   });
	return STEP_FINISHED;
}

/* Ends the events and begins the term sections, or ends those and the run. */
static uint64_t end_stage(struct sequential *self, struct instant next, enum stop stop)
{
	struct node *node = &self->node;
	save(self, next);
	if (!self->terminating) {
		self->ended = node->now;
		self->stop = stop;
		node->end_time = node->last_time ? key_time(node->last_time) : 0;
	}
	if (stop == STOP_INTERRUPTED)
		self->stop = stop;
	if (self->terminating || node->console->failed || stop == STOP_INTERRUPTED)
		return finish(self);
	self->terminating = true;
	self->run.horizon = NEVER;
	results_summarize(node, stop, node->end_time);
	node_begin_terms(node, node->end_time);
	return STEP_AGAIN;
}

/* Where each event causes the next, a batch holds only one or two. So batches follow each other
 * until one is due to be timed, before the step's other duties get their turn. */
static void run_slice(struct sequential *self)
{
	struct node *node = &self->node;
	while (run_in_order(node, &self->run) && node->batch.untimed &&
	       self->run.last.time > TIME_INIT && !results_are_due(node->results))
		;
	node->batch.is_fresh = false;
}

static uint64_t step(struct node *node)
{
	struct sequential *self = (struct sequential *)node;
	struct queued_message *first = queue_first(&node->queue);
	struct instant next = first ? first->message.at : NEVER;

	print_before(node, next);
	if (results_are_due(node->results))
		pass_on_series(node, false);
	if (!self->terminating && self->run.last.time <= TIME_INIT)
		self->began = node->now = port_clock();
	if (!first || before(self->run.horizon, next))
		return end_stage(self, next,
				 !is_never(self->run.stop_at) ? STOP_STOPPED
				 : first                      ? STOP_UNTIL
							      : STOP_DRAINED);
	if (port_interrupted() && may_pause(self, next))
		return end_stage(self, next, STOP_INTERRUPTED);
	if (may_pause(self, next) && period_over(&self->period, node, next))
		save(self, next);
	console_progress(node->console, node->now,
			 (struct progress_report){ next.time, node->counters.events, 0 });
	run_slice(self);
	return STEP_AGAIN;
}

/* What a dropped event did to its pages cannot be undone, so a checkpoint must wait for its end. */
static enum poll_verdict poll(struct node *node)
{
	console_flush(node->console);
	if (node->settings->checkpoint && node->batch.paged)
		return POLL_HOLDS_GVT;
	bool pausing = port_interrupted() &&
		       may_pause((struct sequential *)node, node->batch.entries[0].call->at);
	return pausing ? POLL_PREEMPT : POLL_HOLDS_GVT;
}

struct node *sequential_start(const struct loaded_model *model)
{
	static const struct engine engine = { step, poll, false };
	struct sequential *self = port_reserve(sizeof *self);
	node_init(&self->node, &engine, model, 0);
	self->run.stop_at = model->start.halt;
	self->run.horizon = earlier_of(model->until, self->run.stop_at);
	return &self->node;
}
