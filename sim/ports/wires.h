/* --link ethernet and --link serial on the host, where there is no such hardware. */
#pragma once

#include "net/reliable/cable.h"

/* Uses the port's own link as a wire of the kind that the settings name, and returns the framed
 * link over that. With --link memory it returns the port's link. */
struct link *wires_wrap(struct cables *cables, struct link *carrier, uint32_t neighbour);
