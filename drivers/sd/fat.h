/* Reads files from the top folder of a card's first FAT16 or FAT32 partition. It never writes. Each
 * text is NULL, or what is wrong.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "kernel/abi/map.h"

struct fat {
	/* Set by the caller: reads the page that starts at any sector. */
	const char *(*read_page)(uint32_t sector, void *page);

	bool is_fat32;
	uint32_t table, root, data; /* the sector at which each of these starts */
	uint32_t root_cluster;      /* FAT32 has its top folder in clusters, like any file */
	uint32_t cluster_sectors, clusters;

	uint32_t cached; /* the first sector in page, plus one; 0 for none */
	_Alignas(64) uint8_t page[PAGE_BYTES];
};

struct fat_file {
	uint32_t cluster, size; /* its first cluster, and its bytes: 0 if it is missing or empty */
};

const char *fat_open(struct fat *fat);

/* The name has at most 8 and 3 letters. Their case does not matter. */
const char *fat_find(struct fat *fat, const char *name, struct fat_file *file);
const char *fat_read(struct fat *fat, struct fat_file file, void *bytes);
