/* How a Raspberry Pi's card boots: the GPU's firmware, its settings, and the bare kernel. */
#pragma once

#include "sim/sdcard/card.h"

/* Quits if there is no firmware. A card for an emulator gets none, as QEMU loads the kernel itself.
 */
void pi_add_files(struct kit *kit, const struct options *options);
