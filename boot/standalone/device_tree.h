/* The flattened device tree that a boot loader passes. */
#pragma once

#include <stdint.h>

#define DEVICE_TREE_HEADER_BYTES 40U

uint32_t device_tree_size(const void *tree); /* from its header alone; 0 if it is no tree */

/* The bytes of RAM that start at this address, or 0. */
uint64_t device_tree_ram(const void *tree, uint64_t start);
