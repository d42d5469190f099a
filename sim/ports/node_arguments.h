/* Takes a slot in the shared memory from a child of the launcher, and loads the model. */
#pragma once

#include "sim/ports/ports.h"

const struct boot_payload *berth_take(const struct berth *berth);
