/* Finds out from a model's sources whether it can query before the run is over. If it cannot, the
 * library keeps no snapshots while time runs, and a conservative run keeps its lookahead.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The texts are preprocessed C. In doubt the answer is true, which costs only speed. */
bool may_query_during_run(char *const *texts, size_t count);
