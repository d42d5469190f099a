/* Brings committed output to node 0 in order. Each node merges its own sorted output records with
 * its children's and passes them to its parent, one packet at a time, so it needs a fixed amount of
 * memory however much is printed.
 */
#pragma once

#include "kernel/cluster/wave.h"
#include "kernel/core/message.h"

#define OUTPUT_PACKET_BYTES 8192U

struct output_packet {
	_Alignas(16) uint32_t control;
	uint32_t from;
	uint32_t size; /* of its records, in bytes */
	bool last;     /* the sender's subtree has no more in this wave */
	_Alignas(16) char records[OUTPUT_PACKET_BYTES];
};

/* The latest packet from one child. */
struct merge_source {
	struct output_packet packet;
	uint32_t taken; /* the bytes of it that have been passed on */
};

struct merge {
	bool active;
	bool closing;     /* the node's own records are its closing reports */
	bool saving;      /* the node's own records are its state, for a checkpoint */
	bool all_results; /* after its output, the node passes on all the blocks of results that it
			     has */
	bool may_send;    /* the parent has used up the last packet */
	struct queued_message *own; /* the node's own records that remain, in order */
	struct merge_source *children;
	struct output_packet *out; /* being filled for the parent */
};

struct cluster;
void merge_init(struct cluster *cluster);
void merge_begin(struct cluster *cluster, enum command command);
void merge_receive(struct cluster *cluster, const struct output_packet *packet);
bool merge_poll(struct cluster *cluster); /* whether it did anything */
