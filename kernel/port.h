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

/* Time starts: what tw_setup built becomes read-only, globals too unless the model's header says
 * otherwise. */
void port_freeze(void);

/* Shows a page-aligned frame of reserved memory at an unmapped address in MAP_PAGED. A port may
 * work on a copy, so a writable frame is up to date only after port_unmap. */
void port_map(uint32_t address, void *frame, bool writable);
void port_unmap(uint32_t address);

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
_Noreturn void port_halt(void);

/* With the settings' resume: the next bytes of the saved state, which are a struct saved_run and
 * then items (kernel/abi/saved.h). It waits for all of them. */
void port_read_saved(void *bytes, size_t size);
