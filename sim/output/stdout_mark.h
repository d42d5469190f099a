/* A place in standard output that a later run can come back to. Checkpoints hold it as it is. */
#pragma once

#include "sim/base/support.h"

struct stdout_mark {
	uint64_t printed; /* bytes, by this run and those that it went on from */
	/* If standard output is a file of its own, these identify it; otherwise they are 0. */
	uint64_t size, inode;
	uint64_t tail; /* the digest of its last few bytes */
};

/* Syncs standard output, and fills in all but the first field. Sets errno if it fails. */
bool stdout_mark_set(struct stdout_mark *mark);

/* Cuts standard output back if it is the marked file. Either way, tells the user. */
enum exit_code stdout_mark_return(const struct stdout_mark *mark);
