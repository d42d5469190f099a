/* A card's first sector, and the label that makes a partition the pager's. */
#pragma once

#include <stdint.h>

#define PARTITIONS 4U
#define PARTITION_SIGNATURE 0xaa55U
#define PARTITION_BOOTABLE 0x80U
#define PARTITION_FAT16 0x0eU
#define PARTITION_RAW 0xdaU /* "data with no file system", which no other system touches */

/* The swap partition's first page starts with this. The pager's blocks follow that page. */
#define SWAP_LABEL "Warpcube swap, version 1\n"

struct __attribute__((packed)) partition {
	uint8_t flags, first_chs[3], type, last_chs[3];
	uint32_t first, sectors;
};

struct __attribute__((packed)) partition_table {
	uint8_t code[440];
	uint32_t disk;
	uint16_t unused;
	struct partition partitions[PARTITIONS];
	uint16_t signature;
};

_Static_assert(sizeof(struct partition_table) == 512, "one sector");
