/* The free ranges of a pool, called extents. An extent that is added joins its free neighbours.
 * That, like finding the best fit, takes constant time, so a node is no slower when nearly full.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/abi/map.h"

#define EXTENT_BINS 288U

struct extents {
	char *base;
	uint32_t *edges; /* a bit for each chunk: whether an extent starts or ends with it */
	uint32_t bins[EXTENT_BINS]; /* the index of the first extent in each range of sizes */
	uint32_t filled[EXTENT_BINS / 32]; /* a bit for each bin that is not empty */
	size_t large_bytes;                /* in extents so long that a frame surely fits */
};

void extents_init(struct extents *extents, void *memory, size_t size); /* size is below 64 GiB */
void extents_add(struct extents *extents, void *start, size_t size);
/* Cuts an aligned block from the smallest extent that it is found to fit, or returns NULL. Unless
 * thorough, it looks only at the first extent of each bin. */
void *extents_cut(struct extents *extents, size_t size, size_t alignment, bool thorough);
