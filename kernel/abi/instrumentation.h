/* Instrumentation: the options that examine each event on its own, and what they report. */
#pragma once

#include "kernel/abi/instant.h"
#include "kernel/abi/report.h"

/* Bits of the settings' instrumentation. */
#define INSTRUMENTATION_LOG 1U   /* send REPORT_MESSAGE */
#define INSTRUMENTATION_TWICE 2U /* fail an event whose two runs differ */
#define INSTRUMENTATION_PATH 4U  /* send REPORT_STEP; only alone, and on the sequential engine */
#define INSTRUMENTATION_WATCH 8U /* look for the object that the debugger names */
/* Warn of a pointer in a message. INSTRUMENTATION_TWICE does too. */
#define INSTRUMENTATION_POINTERS 16U

/* A message that a committed event received or sent. */
struct message_report {
	struct instant at;  /* of the event */
	uint64_t peer_time; /* the key of the time at which the peer sent it, or will receive it */
	uint64_t digest;    /* of all its bytes */
	int32_t selector;
	uint32_t size;
	uint32_t sent, unused; /* sent is 1 if the event sent it, and 0 if it received it */
	char object[FULL_NAME_BYTES], peer[FULL_NAME_BYTES];
	uint8_t bytes[32]; /* the start of the message */
};

/* For the critical path: an event that has run. One with STEP_CAUSED follows for each send. */
struct step_report {
	struct instant at;
	uint64_t object;
	uint64_t nanoseconds;
	uint32_t flags, unused;
};

#define STEP_COUNTS 1U /* it counts as an event in the statistics */
#define STEP_LAST 2U   /* its object is gone */
#define STEP_CAUSED 4U /* it has not run, but was sent a message by the last event that has */
