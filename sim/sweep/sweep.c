/* A sweep's loop: keep the jobs busy with the next runs, and hand finished runs to the tables in
 * the order of their numbers. An interrupt ends the runs that are going, and keeps those that
 * finished.
 */
#include "sim/sweep/sweep.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "kernel/base/minmax.h"
#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/base/progress.h"
#include "sim/sweep/job.h"
#include "sim/sweep/page.h"
#include "sim/sweep/tables.h"

#define ROUND_NANOSECONDS 50000000
#define BAR_WIDTH 30

struct run {
	bool ended;
	struct buffer summaries; /* until the tables have them; empty if the run failed */
};

struct sweep {
	const struct options *options;
	const struct words *common;
	const struct sweep_steps *steps;
	struct design design;
	struct tables tables;
	struct run *runs;
	struct job *jobs;
	size_t job_count, running;
	size_t started, tabled; /* the runs before these numbers have been */
	size_t finished, failed;
	int code;      /* of the worst failure */
	bool stopping; /* no more runs are to start */
	uint64_t began;
};

/* The common words end with the model and its inputs, which "--" may come before. */
static void words_of_run(const struct sweep *self, size_t run, struct words *words)
{
	const struct design *design = &self->design;
	size_t split = 0;
	for (; split < self->common->count && strcmp(self->common->items[split], "--") != 0;
	     split++)
		WORDS_ADD(words, self->common->items[split]);
	for (size_t i = 0; i < design->factor_count; i++) {
		WORDS_ADD(words, "-p");
		words_add(words, "%s=%s", design->factors[i].key,
			  design_value(design, run / design->replications, i));
	}
	WORDS_ADD(words, self->options->resume ? "--reseed" : "--seed");
	words_add(words, "%" PRIu64, design_seed(design, run));
	if (self->options->output) {
		WORDS_ADD(words, "--output");
		words_add(words, "%s/run-%zu", self->options->output, run + 1);
	}
	for (; split < self->common->count; split++)
		WORDS_ADD(words, self->common->items[split]);
}

static void start_runs(struct sweep *self)
{
	for (struct job *job = self->jobs; job < self->jobs + self->job_count; job++) {
		struct words folder = { 0 };
		if (job->process || self->stopping || self->started == design_runs(&self->design))
			continue;
		job->run = self->started++;
		words_of_run(self, job->run, &job->words);
		if (self->options->output)
			words_add(&folder, "%s/run-%zu", self->options->output, job->run + 1);
		if (job_start(job, self->steps, folder.count ? folder.items[0] : NULL)) {
			self->running++;
		} else {
			self->code = EXIT_CUBE;
			self->stopping = true;
		}
		words_free(&folder);
	}
}

static void reap(struct sweep *self)
{
	for (struct job *job = self->jobs; job < self->jobs + self->job_count; job++) {
		int status;
		if (!job->process || waitpid(job->process, &status, WNOHANG) <= 0)
			continue;
		struct run *run = &self->runs[job->run];
		bool was_ended = (self->stopping || interrupt_asked()) &&
				 (!WIFEXITED(status) || WEXITSTATUS(status) == EXIT_INTERRUPTED);
		int code = job_finish(job, status, &run->summaries, was_ended);
		run->ended = true;
		self->running--;
		self->finished += !code;
		if (code && !was_ended) {
			self->failed++;
			self->code = (int)larger((uint64_t)self->code,
						 smaller((uint64_t)code, EXIT_CUBE));
		}
	}
}

static void table_runs(struct sweep *self)
{
	while (self->tabled < self->started && self->runs[self->tabled].ended) {
		struct buffer *summaries = &self->runs[self->tabled].summaries;
		tables_add_run(&self->tables, self->tabled, span_of(summaries));
		buffer_free(summaries);
		if (++self->tabled % self->design.replications == 0)
			tables_end_combination(&self->tables);
	}
}

static void signal_jobs(const struct sweep *self, int number)
{
	for (const struct job *job = self->jobs; job < self->jobs + self->job_count; job++)
		if (job->process)
			kill(job->process, number);
}

static void show_progress(const struct sweep *self)
{
	char bar[BAR_WIDTH + 1] = "", left[40] = "", line[160];
	size_t done = self->finished + self->failed, all = design_runs(&self->design);
	double seconds = (double)(wall_clock() - self->began) / SECOND;
	memset(bar, '#', BAR_WIDTH * done / all);
	if (done)
		snprintf(left, sizeof left, ", about %.0f s left",
			 seconds * (double)(all - done) / (double)done);
	snprintf(line, sizeof line, "[%-*s] %zu of %zu runs%s", BAR_WIDTH, bar, done, all, left);
	progress_show_line(line);
	progress_tick();
}

/* SIGCHLD stays blocked, so that a job's end cannot slip in just before the wait. */
static void run_all(struct sweep *self)
{
	sigset_t child_ended;
	sigemptyset(&child_ended);
	sigaddset(&child_ended, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child_ended, NULL);
	for (start_runs(self); self->running; start_runs(self)) {
		show_progress(self);
		host_await_signal(&child_ended, ROUND_NANOSECONDS);
		reap(self);
		table_runs(self);
		interrupt_check_wall_limit();
		if (!self->stopping && (interrupt_asked() || ferror(stdout))) {
			self->stopping = true;
			signal_jobs(self, SIGTERM);
		}
		if (interrupt_insisted())
			signal_jobs(self, SIGKILL);
	}
	tables_end_combination(&self->tables);
}

static int conclude(struct sweep *self)
{
	size_t all = design_runs(&self->design);
	bool was_interrupted = interrupt_asked() && self->finished + self->failed < all;
	bool good = tables_close(&self->tables);
	if (self->options->report)
		good &= write_sweep_page(self->options, &self->design,
					 span_of(&self->tables.estimates), self->finished);
	if (self->finished && !self->tables.estimates.size)
		say("warning: the model has no results: it calls none of tw_counter, tw_tally and "
		    "tw_level");
	say("%s%zu of %zu run%s finished, %zu failed, %.2f s",
	    !was_interrupted            ? ""
	    : interrupt_at_wall_limit() ? "reached --wall-limit: "
					: "interrupted: ",
	    self->finished, all, all == 1 ? "" : "s", self->failed,
	    (double)(wall_clock() - self->began) / SECOND);
	return was_interrupted ? EXIT_INTERRUPTED : self->code ? self->code : good ? 0 : EXIT_CUBE;
}

int sweep(const struct options *options, const struct words *common,
	  const struct sweep_steps *steps)
{
	struct sweep self = { options, common, steps, .began = wall_clock() };
	struct words first = { 0 };
	uint32_t processors_each = options->platform->simulated ? 1 : options->settings.nodes;
	design_open(&self.design, options);
	self.job_count =
		options->jobs ? options->jobs : larger(host_processors() / processors_each, 1);
	self.job_count = smaller(self.job_count, design_runs(&self.design));
	self.jobs = allocate(self.job_count, sizeof *self.jobs);
	self.runs = allocate(design_runs(&self.design), sizeof *self.runs);

	interrupt_set_wall_limit(options->wall_limit);
	progress_open(options->progress);
	interrupts_catch();
	words_of_run(&self, 0, &first);
	int code = compile_in_child(&first, steps);
	if (!code && !tables_open(&self.tables, &self.design, options->results))
		code = EXIT_CUBE;
	if (!code) {
		run_all(&self);
		code = conclude(&self);
	}
	words_free(&first);
	buffer_free(&self.tables.estimates);
	free(self.runs);
	free(self.jobs);
	design_free(&self.design);
	return code;
}
