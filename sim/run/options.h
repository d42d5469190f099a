/* What the user asked of a run. sim/cli/options.c fills it in from the command line. */
#pragma once

#include <stdio.h>

#include "kernel/abi/payload.h"
#include "sim/base/string_list.h"
#include "sim/base/support.h"
#include "sim/run/platform.h"

/* Which rows an event log has. */
struct log_limits {
	double from, until;
	struct words objects; /* their names; empty for all objects */
};

struct options {
	const char *model; /* NULL only with --resume or --self-test */
	struct words inputs, sources;
	struct words flags;  /* each "-DNAME=VALUE" or "-IFOLDER" */
	struct words params; /* each "KEY=VALUE", and each key once */
	const char *config, *output, *stats, *object_stats;
	const char *checkpoint, *resume, *board, *trace, *report;
	const char *event_log, *check_log;
	const char *place;
	struct log_limits log;
	bool run_twice, critical_path;
	bool seeded; /* --seed was given */
	uint64_t seed;
	const char *u_boot, *firmware;
	uint32_t cores;     /* nodes on each board; 0 without --board */
	const char *kernel; /* a board's, in place of the platform's */
	bool self_test, link_given, swap_given, nodes_given;
	double until; /* NaN unless given */
	const struct platform *platform;
	bool check, legacy;
	bool debug;
	const char *results, *series;
	double warmup, every; /* NaN unless given; settings has them as the kernel takes them */
	bool reseeded;        /* --reseed was given */
	uint64_t reseed;
	uint32_t replications, jobs; /* of a sweep; 0 unless given */
	FILE *summaries; /* in one run of a sweep: where its results go. NULL in any other run */
	uint64_t progress, wall_limit; /* nanoseconds, or 0 */
	struct settings settings;
};
