/* Free ranges of a pool. One that is added joins its free neighbours, and that, like finding the
 * best fit, takes constant time: a node is never slower for being nearly full.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GRAIN 16U /* bytes, of which every range is a multiple */
#define EXTENT_BINS 288U

struct extents {
	char *base;
	uint32_t *edges; /* a bit for each grain: whether it is the first or last of an extent */
	uint32_t bins[EXTENT_BINS]; /* the first extent of each range of sizes */
	uint32_t filled[EXTENT_BINS / 32];
	size_t roomy; /* the bytes in the extents that surely hold a frame */
};

void extents_init(struct extents *extents, void *memory, size_t size); /* below 64 GiB */
void extents_add(struct extents *extents, void *start, size_t size);
/* Cuts an aligned block from the smallest extent that it is found to fit, or returns NULL. Unless
 * thorough, it looks only at the first extent of each bin. */
void *extents_cut(struct extents *extents, size_t size, size_t alignment, bool thorough);
