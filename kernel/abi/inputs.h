/* The input block: everything besides the model itself that decides a run's output. The launcher
 * packs it and the port maps it at MAP_INPUTS, where the model's library reads it.
 *
 * Texts and arrays are given as offsets from the input block's start. Texts and file contents end
 * in a NUL that their sizes leave out. Arrays are aligned to 8 bytes.
 */
#pragma once

#include <stdint.h>

#define PARAMS_MAX 64U

struct input_param {
	uint32_t key, value;
};

struct input_file {
	uint32_t name, data, size;
};

enum command_kind {
	COMMAND_OBCREATE,
	COMMAND_TELL,
	COMMAND_GETFILE, /* the launcher has added the file to the inputs */
	COMMAND_PUTFILE,
	COMMAND_TYPEINIT,
	COMMAND_ALLOWNOW
};

/* One line of the run file. */
struct input_command {
	double time;
	uint32_t kind, line;
	uint32_t name;
	uint32_t text;  /* obcreate's type, tell's text, a file's path, or typeinit's argument */
	int32_t number; /* obcreate's node, or tell's selector */
	uint32_t unused[3];
};

struct input_block {
	uint64_t seed;
	double until; /* infinity if there is no end time */
	uint32_t params, param_count;
	uint32_t files, file_count;
	uint32_t commands, command_count;
	uint32_t run_file;    /* its name, for errors */
	uint32_t large : 1;   /* whether the whole block is at MAP_LARGE_INPUTS (large.h) */
	uint32_t reseed : 31; /* from --reseed, or 0: it changes each stream that starts */
};
