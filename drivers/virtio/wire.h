/* A virtio network card or console, as a wire to one neighbour. */
#pragma once

#include "net/reliable/wire.h"

struct wire *virtio_ethernet_open(volatile uint32_t *registers, uint32_t me, uint32_t neighbour);
struct wire *virtio_serial_open(volatile uint32_t *registers);
