/* What the reports of one run add up to. */
#pragma once

#include "kernel/abi/report.h"
#include "kernel/abi/trace.h"
#include "sim/base/support.h"
#include "sim/run/results.h"

/* What --critical-path measured. */
struct critical_path {
	bool measured;
	uint64_t events;
	double seconds, work_seconds, sequential_seconds;
	double bound, speedup;
};

struct outcome {
	enum exit_code broken; /* not 0 if the run was cut short, for a reason already given */
	bool ended;            /* REPORT_END came */
	struct end_report end;
	struct failure failure; /* its cause is CAUSE_NONE if the model did not fail */
	uint32_t node_count;
	struct counters *nodes, total;
	uint64_t asked; /* bit i: the model asked for parameter i */
	struct critical_path path;
	struct results results;
	char backtrace[REPORT_MAX]; /* the addresses of a panic, or empty */
	struct buffer objects;      /* a struct object_report for each life of an object */
	struct buffer (*traces)[TRACE_PARTS]; /* the parts of each node's trace */
};

/* Where a run's output goes. Sinks form a chain: each takes the reports that it is for, and passes
 * the rest to the next. Each call returns 0, or an exit code after saying why. */
struct report_sink {
	/* Takes a valid report of output, of a checkpoint or of instrumentation. */
	enum exit_code (*take)(enum report_kind kind, const char *bytes, size_t size);
	enum exit_code (*flush)(void); /* no more is coming for now; may be NULL */
};

/* A REPORT_FILE, taken apart. */
struct file_write {
	struct file_report head;
	const char *name, *bytes;
	size_t size;
};

bool file_write_unpack(struct file_write *write, const char *bytes, size_t size);

void outcome_open(struct outcome *outcome, uint32_t nodes);
void outcome_free(struct outcome *outcome);

/* Takes one report from a slot's console. The bytes must be aligned for any type. */
void outcome_take(struct outcome *outcome, const struct report_sink *sink, uint32_t slot,
		  struct report_head head, const void *bytes);

/* Cuts the run short, unless the code is 0. The first code stands. */
void outcome_break(struct outcome *outcome, enum exit_code code);

static inline bool outcome_is_final(const struct outcome *outcome)
{
	return outcome->ended || outcome->broken;
}

enum stop outcome_stop(const struct outcome *outcome);
enum exit_code outcome_code(const struct outcome *outcome);
