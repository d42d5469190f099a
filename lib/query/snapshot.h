/* The earlier copy of an object that has a query section: all that the model can see of it. */
#pragma once

#include "lib/process/coroutine.h"

struct past {
	uint64_t stream;
	struct copy state, window, heap;
};

/* How an object differs from its past. */
struct patch {
	struct change *changes;
	uint32_t count;
	uint16_t heap_used;
	bool in_state; /* some change is */
	uint64_t stream;
};

/* Makes the past what the object is now. */
void tw__past_update(struct past *past);

/* Makes the object what it was. The patch that undoes this is at the far end of scratch. */
struct patch tw__past_rewind(const struct past *past);

void tw__patch_apply(const struct patch *patch);
struct patch
tw__patch_keep(struct patch patch); /* with its changes in a block of the runtime heap */
