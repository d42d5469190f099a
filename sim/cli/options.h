/* The command line of a subcommand that takes a model. */
#pragma once

#include <stdio.h>

#include "kernel/abi/payload.h"
#include "sim/base/string_list.h"
#include "sim/base/support.h"

enum platform {
	ON_QEMU,
	ON_NATIVE,
	ON_SIMULATED,
	ON_MPI,
	ON_BOARD /* only for a cube: with --board, the options say ON_QEMU */
};

static inline bool is_emulated(enum platform platform)
{
	return platform == ON_QEMU || platform == ON_BOARD;
}

struct log_limits {
	double from, until;
	struct words objects; /* all, if there are none */
};

struct options {
	const char *model; /* may be NULL with resume */
	struct words inputs, sources;
	struct words flags;  /* each "-DNAME=VALUE" or "-IFOLDER" */
	struct words params; /* each "KEY=VALUE", and each key once */
	const char *config, *output, *stats, *object_stats;
	const char *checkpoint, *resume, *board, *trace, *report;
	const char *event_log, *check_log;
	struct log_limits log;
	bool run_twice, critical_path;
	bool seeded; /* --seed was given */
	uint64_t seed;
	const char *u_boot;
	bool self_test, link_given, swap_given;
	double until; /* NaN unless given */
	uint32_t platform;
	bool check, legacy;
	bool debug;
	struct settings settings;
};

/* Takes the words after the subcommand. Quits on bad usage. */
void options_parse(struct options *options, int count, char **words);
void options_trace(struct options *options); /* has the nodes record the run */
void options_help(FILE *stream);
