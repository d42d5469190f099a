/* Reports in words, the same from the launcher and on a board's console. */
#pragma once

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernel/abi/report.h"

/* The shortest digits that read back as this number. */
struct digits {
	char text[32];
};

/* It is inline because a model's library needs it too. */
static inline struct digits digits_of(double number)
{
	struct digits digits;
	for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
		snprintf(digits.text, sizeof digits.text, "%.*g", precision, number);
		if (strtod(digits.text, NULL) == number)
			break;
	}
	return digits;
}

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
