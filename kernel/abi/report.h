/* What a node tells the outside: a stream of reports, each a head and then its bytes, unpadded.
 * Node 0 speaks for the cube, in committed order. Any node may send REPORT_FATAL.
 */
#pragma once

#include <stdint.h>

#define REPORT_MAX 4352U    /* bytes after the head */
#define FULL_NAME_BYTES 48U /* "name[index]" and its NUL */

enum report_kind {
	REPORT_STDOUT,    /* bytes */
	REPORT_STDERR,    /* bytes */
	REPORT_FILE,      /* struct file_report, the file's name and a NUL, then bytes */
	REPORT_FAILURE,   /* struct failure; no output follows it */
	REPORT_PROGRESS,  /* struct progress_report */
	REPORT_OBJECT,    /* struct object_report, one for each life of an object */
	REPORT_NODE,      /* struct node_report, one for each node, just before the end */
	REPORT_END,       /* struct end_report; the last */
	REPORT_FATAL,     /* text: why this node cannot go on; the last */
	REPORT_TRACE,     /* see kernel/abi/trace.h */
	REPORT_SAVED,     /* the next bytes of one node's items (kernel/abi/saved.h) */
	REPORT_SAVED_RUN, /* struct saved_run, after its items; the last node's ends the checkpoint
			   */
	REPORT_MESSAGE,   /* struct message_report (kernel/abi/instrumentation.h) */
	REPORT_STEP,      /* struct step_report */
	REPORT_WARNING,   /* struct warning_report */
	REPORT_ENTRY,     /* struct topology_entry, one for each, before the first REPORT_STEP */
	REPORT_WAITING,   /* the full name of a process that never returned; node 0 keeps it */

	/* Results (kernel/abi/results.h). The first three stay inside the cube. */
	REPORT_DECLARATION = 32, /* linked models hold this number and the next */
	REPORT_RECORDS,
	REPORT_BLOCKS,
	REPORT_SERIES,
	REPORT_SUMMARY,
	REPORT_BUCKETS,
};

/* In a REPORT_FATAL, it comes before the return addresses of a panic, in hexadecimal. */
#define BACKTRACE_MARK "\nbacktrace:"

struct report_head {
	uint32_t kind, size;
};

#define FILE_TRUNCATE 1U /* empty the file first, or make it */
#define FILE_APPEND 2U   /* ignore the offset */

struct file_report {
	uint64_t offset;
	uint32_t flags, unused;
};

enum cause {
	CAUSE_NONE,
	CAUSE_MODEL, /* the model or its library said why */
	CAUSE_INPUT, /* tw_setup rejected its input */
	CAUSE_READ,
	CAUSE_WRITE,
	CAUSE_EXECUTE,
	CAUSE_INSTRUCTION,
	CAUSE_ARITHMETIC,
	CAUSE_TIMEOUT,
	/* Only from the library to the kernel, which reports it as CAUSE_MODEL. The library's text
	 * is then a struct sender_failure. */
	CAUSE_SENDER,
};

#define TRACE_DEPTH 16

struct failure {
	uint64_t time;    /* a time key, which may be TIME_SETUP, TIME_INIT or TIME_TERM */
	double end_time;  /* with TIME_TERM */
	uint64_t address; /* for CAUSE_READ, CAUSE_WRITE and CAUSE_EXECUTE */
	uint32_t cause, unused;
	/* The failing instruction, then words from the link register and the stack that point into
	 * the model's code, innermost first; then zeroes. */
	uint32_t trace[TRACE_DEPTH];
	char object[FULL_NAME_BYTES]; /* empty in tw_setup */
	char text[400];               /* the cause in words, whichever it is */
};

/* A message had no receiver. The fault lies with its sender, whose event is long over. */
struct sender_failure {
	uint32_t call_site; /* a return address in the sender's code, or 0 */
	char object[FULL_NAME_BYTES];
	char text[348];
};

/* The user is told only the first of each kind. */
enum warning {
	WARNING_LOST_DELAY,
	WARNING_POINTER,
	WARNING_INPUT_PATH,
	WARNINGS
};

struct warning_report {
	uint32_t kind;
	char text[316];
};

struct progress_report {
	uint64_t gvt; /* a time key */
	uint64_t events, rolled_back;
};

struct object_report {
	uint64_t events, messages;
	char name[FULL_NAME_BYTES];
};

/* Each is a key in the statistics, for every node and as a sum over them. */
#define COUNTERS(X)                                                                                \
	X(events)                                                                                  \
	X(messages)                                                                                \
	X(rolled_back)                                                                             \
	X(antimessages)                                                                            \
	X(state_bytes_saved)                                                                       \
	X(page_ins)                                                                                \
	X(page_outs)                                                                               \
	X(sent_back)                                                                               \
	X(migrations)                                                                              \
	X(null_messages)                                                                           \
	X(ran_early)                                                                               \
	X(overtaken)                                                                               \
	X(unshelved)                                                                               \
	X(replays)                                                                                 \
	X(retransmissions)                                                                         \
	X(objects)                                                                                 \
	X(waiting)                                                                                 \
	X(pending)                                                                                 \
	X(faults)                                                                                  \
	X(preemptions)                                                                             \
	X(coasted)                                                                                 \
	X(jumps)                                                                                   \
	X(phase_rollbacks)                                                                         \
	X(gvt_nanoseconds)                                                                         \
	X(lazy_hits)                                                                               \
	X(cancelbacks)                                                                             \
	X(remote_messages)                                                                         \
	X(forwarded)                                                                               \
	X(idle_nanoseconds)                                                                        \
	X(regroupings)                                                                             \
	X(regrouped_nanoseconds)                                                                   \
	X(gvt_rounds)                                                                              \
	X(peak_memory)

struct counters {
#define COUNTER_FIELD(name) uint64_t name;
	COUNTERS(COUNTER_FIELD)
#undef COUNTER_FIELD
};

struct node_report {
	uint32_t node, unused;
	uint64_t asked; /* bit i: the model asked for parameter i */
	struct counters counters;
};

enum stop {
	STOP_DRAINED,
	STOP_UNTIL,
	STOP_STOPPED,
	STOP_ERROR,
	STOP_INTERRUPTED
};

struct end_report {
	double end_time;      /* of the last event, or 0 */
	uint64_t nanoseconds; /* from the first event to the last commit, on the node's clock */
	uint32_t stop, unused;
};
