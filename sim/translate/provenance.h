/* Which of a function's pointers cannot lead into the running object's pages, and so need no
 * translation: those that derive only from locals, globals and constant addresses elsewhere.
 */
#pragma once

#include <stddef.h>

#include "sim/translate/ir_text.h"

struct provenance {
	struct derivation *derivations; /* sorted by name */
	size_t count;
};

struct provenance provenance_find(char *const *lines, size_t count);
bool provenance_may_be_paged(const struct provenance *provenance, struct ir_text pointer);
void provenance_free(struct provenance *provenance);
