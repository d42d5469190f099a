/* The boot payload: the one block of bytes that a node needs to run. It is the same for every node,
 * and its layout is the same on every port. The launcher packs it for the kernel of its own
 * release.
 */
#pragma once

#include <stdint.h>

#define PAYLOAD_MAGIC 0x47435057U /* "WPCG" */

enum sync {
	SYNC_OPTIMISTIC,
	SYNC_SEQUENTIAL,
	SYNC_CONSERVATIVE
};

enum save {
	SAVE_AUTO,
	SAVE_COPY,
	SAVE_PAGES
};

enum cancel {
	CANCEL_LAZY,
	CANCEL_AGGRESSIVE
};

enum balancing {
	BALANCE_OFF,
	BALANCE_ON,  /* move objects from busy nodes to idle ones, and regroup */
	BALANCE_AUTO /* only regroup: use fewer nodes while that is faster */
};

enum pager {
	PAGER_TIMESTAMP,
	PAGER_LRU
};

enum link_kind {
	LINK_MEMORY,
	LINK_ETHERNET,
	LINK_SERIAL
};

enum series {
	SERIES_NONE,
	SERIES_EVERY,    /* a row at each multiple of a period */
	SERIES_AUTOMATIC /* for a plot of unknown length: 256 rows each time that time doubles */
};

/* What to make of the model's results (results.h). Zeroed, it asks for no warm-up and no series. */
struct result_settings {
	double warmup;
	/* The period of SERIES_EVERY as a fraction, so that three tenths is a multiple of 0.1. */
	double numerator, denominator;
	uint32_t series, unused;
};

/* How to run. Only the first member changes what a run commits. */
struct settings {
	struct result_settings results;
	uint64_t memory, swap;  /* bytes for each node */
	uint64_t event_timeout; /* nanoseconds */
	uint64_t chaos_seed;
	uint64_t checkpoint_every; /* nanoseconds; 0 lets node 0 choose */
	double window; /* run no further than this past GVT; 0 lets the throttle tune itself */
	uint32_t nodes;
	uint32_t sync, save, cancel, pager, link; /* the enums above */
	uint32_t jump, balance;   /* whether to jump forward, and whether to migrate objects */
	uint32_t chaos;           /* whether chaos_seed applies */
	uint32_t object_stats;    /* whether to send REPORT_OBJECT */
	uint32_t checkpoint;      /* whether to send REPORT_SAVED */
	uint32_t resume;          /* whether to start from port_read_saved */
	uint32_t instrumentation; /* see kernel/abi/instrumentation.h */
	uint32_t crowded;         /* if nodes outnumber processors, how many of those there are */
	uint32_t trace;           /* how many entries each node may record, or 0 */
};

/* Offsets count from the start of the boot payload, and are multiples of PAGE_BYTES. */
struct boot_payload {
	uint32_t magic, size;
	uint32_t placement, placement_size; /* a struct placement; the size is 0 without --place */
	uint32_t model, model_size; /* the flat binary, which starts with struct model_header */
	uint32_t input_block, input_block_size;
	struct settings settings;
};
