/* The reader of TWOS run files. It touches no file and prints nothing, so it can be fuzzed. */
#pragma once

#include "kernel/abi/inputs.h"
#include "sim/base/support.h"

struct run_file {
	struct buffer commands; /* struct input_command each, in the file's order */
	struct buffer texts;    /* their names and texts are offsets in this */
	struct buffer ignored;  /* the commands that have no effect, each once, as "a, b" */
	double cutoff;          /* infinity if there is none */
	uint32_t error_line;
	char error[256];
};

/* Returns false with the first error. Free the result either way. */
bool run_file_parse(struct run_file *file, const char *bytes, size_t size);
void run_file_free(struct run_file *file);
