/* The model's part of the address space, as kernel/abi/map.h lays it out. */
#pragma once

#include <stdbool.h>

#include "kernel/abi/payload.h"

void space_load(const struct boot_payload *payload);

/* Gives a frame to an absent page, if it is one of those that are zero until touched. */
bool space_fill(uint32_t address);
