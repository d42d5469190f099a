/* What a traced node reports at the end of a run. Each REPORT_TRACE is a head and then records of
 * one part. Clocks are the node's own, in nanoseconds, and virtual times are keys.
 */
#pragma once

#include "kernel/abi/batch.h"

#define TRACE_ENTRIES_MAX 49152U

enum trace_part {
	TRACE_ENTRIES, /* the start of the run, event by event */
	TRACE_SAMPLES, /* all of the run, more coarsely the longer it was */
	TRACE_TALLIES, /* the rollbacks that each object caused */
	TRACE_LINKS,   /* the bytes written to each link */
	TRACE_SUMMARY, /* one record */
	TRACE_PARTS
};

struct trace_head {
	uint32_t node, part;
};

enum trace_kind {
	TRACE_EVENT,
	TRACE_SECTION,         /* it ran like an event, but is not counted as one */
	TRACE_PREEMPTED,       /* it was begun and dropped */
	TRACE_STRAGGLER,       /* a straggler rolled the object back to the instant */
	TRACE_ANTIMESSAGE,     /* an antimessage did so */
	TRACE_GLOBAL_ROLLBACK, /* a global rollback took every object back to the instant */
	TRACE_GVT,
};

struct trace_entry {
	uint64_t clock;
	struct instant at;
	uint64_t object;
	uint32_t kind;
	uint32_t amount; /* the nanoseconds that it ran, or the events undone */
	union {
		char name[NAME_BYTES];
		struct {
			struct instant sent;
			uint64_t from;
		} cause;
	};
};

struct trace_sample {
	uint64_t clock, gvt;
	uint64_t highest; /* the latest time that has run since the last sample, or 0 */
	uint64_t lowest;  /* the earliest time rolled back to since then, or UINT64_MAX */
	uint64_t memory;  /* the most bytes in use since then */
	uint64_t events, rolled_back, page_ins, page_outs; /* so far */
};

/* The rollbacks that one object's messages and antimessages caused on this node. */
struct trace_tally {
	uint64_t object;
	uint64_t stragglers, antimessages, undone;
	char name[NAME_BYTES]; /* empty if the node does not know it */
};

struct trace_link {
	uint64_t to, bytes;
};

struct trace_summary {
	int64_t skew;        /* about how far the clock is ahead of node 0's */
	uint64_t full_clock; /* when there was no more room for entries, or 0 */
	uint64_t full_gvt;   /* the fate of events from this time on may be missing */
	uint64_t lost;       /* rollbacks whose tally had to make room for another */
};

_Static_assert(sizeof(struct trace_entry) == 72, "same on every port");

static inline uint32_t trace_record_bytes(enum trace_part part)
{
	static const uint32_t bytes[] = { sizeof(struct trace_entry), sizeof(struct trace_sample),
					  sizeof(struct trace_tally), sizeof(struct trace_link),
					  sizeof(struct trace_summary) };
	return bytes[part];
}

static inline bool is_finite_key(uint64_t time)
{
	return time > TIME_INIT && time < TIME_TERM;
}
