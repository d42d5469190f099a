/* The port: all that the portable kernel asks of a machine. kernel/arm/ is the port of the image,
 * and sim/ports/ has those of the host.
 *
 * A port maps the boot payload's model and input block as kernel/abi/map.h says, and calls
 * kernel_main(). The kernel is never interrupted. Only a running model is, and then the port calls
 * the kernel's trap handlers.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/abi/payload.h"
#include "kernel/abi/report.h"

/* Runs this node's part of the simulation, up to its last report. */
void kernel_main(const struct boot_payload *payload, uint32_t node);

extern uint32_t running_node; /* the node that fatal and panic name */

/* Sends REPORT_FATAL with the node's number and this text, and halts. */
_Noreturn void fatal(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The same for a bug in the kernel, with a backtrace. */
_Noreturn void panic(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Clock */

uint64_t port_clock(void); /* nanoseconds, rising */
/* Leaves the processor to others until the deadline. Returns sooner, or at once, when a link has
 * news (bytes to read, or room after a short write) or a disk transfer has finished. */
void port_sleep(uint64_t deadline);

/* Memory */

/* Zeroed, page-aligned and never returned; fatal if there is no more. Beyond the settings' memory,
 * the kernel takes at most a sixteenth of that again and 4 MiB, and 4 MiB more for a trace. */
void *port_reserve(size_t bytes);

/* Running the model */

#define TICK_NANOSECONDS 2000000U

/* Each returns true to let the model go on, or false to abandon the run. Both may call any port
 * function but port_run. */
struct trap_handlers {
	bool (*fault)(struct trap_handlers *, uint32_t address, bool write); /* in a REGION_PAGED */
	bool (*tick)(struct trap_handlers *); /* about every TICK_NANOSECONDS */
};

enum ending {
	RUN_RETURNED,
	RUN_FAULTED,
	RUN_ABANDONED
};

/* Where the model was, when it did not return. */
struct trap {
	enum cause cause; /* when it faulted */
	uint64_t address, pc, link, stack;
};

/* Calls the model's entry point without privilege, on the stack at MAP_STACK, in the default
 * floating-point mode. */
enum ending port_run(struct trap_handlers *handlers, struct trap *trap);

/* Where the kernel writes what the model sees at MAP_INBOX. It reads and writes the other regions
 * below MAP_PAGED at the model's own addresses. */
void *port_inbox(void);

/* Memory of the kernel's that the model can read, and the address at which it sees the first byte.
 */
struct lent_memory {
	const char *start;
	size_t size;
	uintptr_t address;
};

/* Shows the model as much as it can of the start of this reserved memory, which may be nothing. It
 * is called once, after port_freeze. */
struct lent_memory port_lend(const void *memory, size_t bytes);

/* Time starts: what tw_setup built becomes read-only, globals too unless the model's header says
 * otherwise. */
void port_freeze(void);

/* An object's pages. They are shown to the model in MAP_PAGED, through page tables that are the
 * object's own and that last from one event to the next. The tables are a cache: a port may forget
 * any mapping between runs or in port_map, and that costs only a fault. */

struct mappings {
	/* The port's own, and zero at first. This struct does not move. */
	void *tables;
	uint32_t size, used;
	uint32_t window_entry;
	bool heap_window; /* the kernel's: whether the selected call has PACKED_HEAP_PAGED */
};

enum page_access {
	ACCESS_READ,
	ACCESS_LOGGED, /* writes are allowed if they go into the undo log, and otherwise fault */
	ACCESS_WRITE
};

/* The frame is a page of reserved memory. It replaces whatever was at the address. A port may work
 * on a copy, which it writes back when the page is unmapped or mapped again, or the run ends. */
void port_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access);
void port_unmap(struct mappings *mappings, uint32_t address); /* which need not be mapped */
void port_unmap_all(struct mappings *mappings);               /* and frees the tables */

/* Says which pages the event call of this number, from 0, sees in the next run. Other calls see
 * none. Numbers rise; the fault handler may also name the call that is running. */
void port_select(uint32_t call, struct mappings *mappings);
/* Whether the calls of one run may see different pages. If not, only call 0 is ever selected. */
bool port_switches_spaces(void);

/* Whether ACCESS_LOGGED is more than ACCESS_READ. Such a port translates addresses in software, so
 * a tick may come between a translation and its use: the running call's frames must stay put. */
bool port_logs_stores(void);
struct undo_word; /* kernel/abi/translation.h */
/* The words of a call of the last run, however that ended, in the order of its stores. */
const struct undo_word *port_undo_log(uint32_t call, uint32_t *count);

/* Disk: the settings' swap, in blocks of PAGE_BYTES. Transfers finish in any order. */

#define TRANSFERS_MAX 32U /* at once */

struct transfer {
	void *frame;
	uint32_t block;
	bool write;
	const char *error; /* set by the port: NULL, or why it failed */
};

void port_disk_start(struct transfer *transfer);
struct transfer *port_disk_finished(void); /* NULL if none has */

/* Links */

/* Whether every pair of nodes has a link, and not only the neighbours in the cube. */
bool port_fully_linked(void);
struct link *port_link(uint32_t neighbour);

/* Console */

void port_report(const void *bytes, size_t size); /* part of the stream; waits for a slow reader */
bool port_interrupted(void);                      /* whether the user asked to end the run */
uint32_t port_checkpoints_asked(void); /* how many times the user has asked for one so far */
_Noreturn void port_halt(void);

/* With the settings' resume: the next bytes of the saved state, which are a struct saved_run and
 * then items (kernel/abi/saved.h). It waits for all of them. */
void port_read_saved(void *bytes, size_t size);
