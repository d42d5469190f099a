/* What the launcher and the image agree on about QEMU's virt machine. */
#pragma once

#include <stdint.h>

#define VIRT_RAM 0x40000000U
#define VIRT_RAM_MAX 0xbff00000U /* bytes, with the shared memory */
#define VIRT_TICKET 0x401ff000U  /* between QEMU's device tree and the image */

/* The virtio-mmio slots: the swap disk, then a wire for each dimension of the cube. */
#define VIRT_DISK_SLOT 0U
#define VIRT_WIRE_SLOT 1U

/* What tells one node from another. QEMU writes it at VIRT_TICKET before the processor starts. */
struct virt_ticket {
	uint32_t node;
	uint32_t shm, shm_bytes; /* the node's own RAM ends where the shared memory starts */
};
