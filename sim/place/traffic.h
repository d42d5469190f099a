/* A model as a graph, measured in a sequential run. Its vertices are the initial objects, numbered
 * in order of name and weighted by their running time. An edge counts the messages between two.
 */
#pragma once

#include "kernel/abi/topology.h"
#include "sim/launch/pack.h"

struct edge {
	uint32_t low, high; /* its two ends */
	uint64_t messages;  /* in both directions */
};

struct traffic {
	struct buffer entries; /* the model's, a struct topology_entry each */
	uint32_t objects;
	uint64_t *work;            /* each object's nanoseconds */
	struct buffer edges;       /* a struct edge each, and each pair once */
	uint64_t events, messages; /* the messages include those that an object sent to itself */
	double time;               /* of the last event */
};

/* Runs the model and drops its output. Without an end time, it stops when it has seen enough.
 * Returns 0, or an exit code after saying why. */
enum exit_code traffic_measure(struct traffic *traffic, const struct options *options,
			       const struct launch *launch);
