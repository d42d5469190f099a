/* A virtio disk, with up to TRANSFERS_MAX transfers under way. */
#pragma once

#include "kernel/port.h"

void virtio_block_open(volatile uint32_t *registers);
void virtio_block_start(struct transfer *transfer);
bool virtio_block_has_finished(void);
struct transfer *virtio_block_finished(void);
