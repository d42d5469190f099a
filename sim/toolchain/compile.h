/* One compilation of a model, from its sources to a flat binary. */
#pragma once

#include "sim/base/tool.h"
#include "sim/toolchain/cache.h"

struct compilation {
	enum target target;
	bool unoptimized;
	bool legacy;
	bool queries_only_at_end;    /* no section can query while time runs */
	struct words sources, flags; /* with whole paths, so that none looks like an option */
	struct words folders;        /* those of the sources, and those named by -I */
	struct words read;           /* every file that the preprocessor read */
	struct words paths;          /* owns the other strings */
	const char *work_folder;     /* in the cache, for this compilation alone */
};

/* The two halves of a compilation. Each returns 0 or the command's exit code. The first fills in
 * "read", and adds its output to the digest. The second leaves model.elf and model.bin in the work
 * folder. */
int preprocess_sources(struct compilation *job, digest *preprocessed);
int compile_sources(struct compilation *job);
