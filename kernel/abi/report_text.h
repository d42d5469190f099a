/* Reports in words, the same from the launcher and on a board's console. */
#pragma once

#include "kernel/abi/report.h"

/* The shortest digits that read back as this number. */
struct digits {
	char text[32];
};

struct digits digits_of(double number);

struct failure_words {
	char text[640];
};

/* The object, the virtual time and the cause. */
struct failure_words failure_in_words(const struct failure *failure);

const char *stop_in_words(enum stop stop);

struct end_words {
	char text[200];
};

/* The summary of a run. */
struct end_words end_in_words(const struct end_report *end, uint64_t events, uint64_t rolled_back,
			      uint32_t nodes);

#define UNASKED_WARNING "warning: the model never asked for the parameter \"%.*s\""
