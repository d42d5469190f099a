/* Brings committed output to node 0 in order. Each node merges its own sorted output records with
 * its children's and passes them to its parent, one parcel at a time, so it needs a fixed amount of
 * memory however much is printed.
 */
#pragma once

#include "kernel/cluster/gvt.h"
#include "kernel/core/message.h"
#include "net/cube.h"

#define PARCEL_BYTES 8192U

struct parcel {
	_Alignas(16) uint32_t control;
	uint32_t from;
	uint32_t size; /* of its output records */
	bool last;
	_Alignas(16) char records[PARCEL_BYTES];
};

struct source {
	struct parcel parcel;
	uint32_t taken; /* bytes of it */
};

struct gather {
	bool active;
	bool closing;  /* the node's output records are its closing reports */
	bool saving;   /* or its state */
	bool may_send; /* the parent has used up the last parcel */
	uint32_t child_count;
	struct queued_message *own;
	struct source *children;
	struct parcel *out;
};

struct warp;
void gather_init(struct warp *warp);
void gather_begin(struct warp *warp, enum command command);
void gather_control(struct warp *warp, const struct parcel *parcel);
bool gather_pump(struct warp *warp); /* whether it did anything */
