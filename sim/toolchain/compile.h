/* One compilation of a model, from its sources to a flat binary. */
#pragma once

#include <stdio.h>

#include "sim/base/tool.h"

struct compilation {
	enum target target;
	bool unoptimized;
	bool legacy;
	struct words sources, flags; /* with whole paths, so that none looks like an option */
	struct words folders;        /* where an #include may look, besides share */
	struct words read;           /* every file that the compiler read */
	struct words paths;          /* owns the other strings */
	const char *workplace;
};

/* Leaves model.elf and model.bin in the workplace. Returns 0 or the command's exit code. */
int compile_sources(struct compilation *job);

/* Each compiler stops half way, and one of these rewrites what it has so far to make the targets
 * agree: GCC's preprocessed C, or clang's unoptimised IR. They may spoil the text. */
void level_c(char *text, FILE *out);
void level_ir(char *text, FILE *out);
