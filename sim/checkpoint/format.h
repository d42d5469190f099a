/* The checkpoint file, as docs/checkpoints.md describes it: a head, and then its parts in order. */
#pragma once

#include <stdio.h>

#include "kernel/abi/saved.h"
#include "sim/base/support.h"

#define CHECKPOINT_MAGIC "WARPCKPT"
#define CHECKPOINT_FORMAT 2U
#define CHECKPOINT_FORMAT_OLDEST 1U /* which lacks only the items of results */
#define PART_ALIGNMENT 16U

enum part {
	PART_MANIFEST,
	PART_MODEL,
	PART_INPUT_BLOCK,
	PART_RUN,   /* a struct saved_run */
	PART_ITEMS, /* the saved state; straight after PART_RUN, so that a node reads the two as one
		       stream */
	PART_DESTROYED, /* a struct object_report for each object that was destroyed */
	PART_FILE_RECORDS,
	PARTS
};

struct checkpoint_head {
	char magic[8];
	uint32_t format;
	uint32_t target;  /* an enum target */
	uint64_t sources; /* as in struct compiled_model */
	struct {
		uint64_t size, digest;
	} parts[PARTS];
	uint64_t digest; /* of all the above */
};

_Static_assert(sizeof(struct checkpoint_head) == 144, "stored checkpoints have this size");

struct checkpoint {
	struct checkpoint_head head;
	struct span parts[PARTS];
};

/* read.c. Given any aligned bytes at all, finds the parts and returns NULL, or says what
 * is wrong. */
const char *checkpoint_parse(struct checkpoint *checkpoint, struct span file);

/* write.c. A draft takes the place of the file only when it is whole and on the disk. */
struct draft {
	struct checkpoint_head head;
	struct buffer path;
	FILE *file;
	int error; /* the first errno, after which nothing more is written */
};

/* Begins a draft with start's manifest, model, input block, target and sources. */
void draft_open(struct draft *draft, const char *path, const struct checkpoint *start);
void draft_add_items(struct draft *draft, struct span items);
/* Returns 0 or an errno. Either way the draft is gone, and only its head is left. */
int draft_publish(struct draft *draft, const char *path, const struct saved_run *run,
		  struct span destroyed, struct span records);
void draft_discard(struct draft *draft);

bool sync_folder_of(const char *path);
