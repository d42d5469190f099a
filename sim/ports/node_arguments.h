/* Takes a slot in the shared memory from a child of the launcher, and loads the model. */
#pragma once

#include "sim/ports/ports.h"

const struct boot_payload *node_attach(const struct node_arguments *arguments);
