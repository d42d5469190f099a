/* The host's ports share a sandbox for the model (sandbox.c), and differ in the rest. Several are
 * linked into one command, so that rest is a table.
 */
#pragma once

#include "kernel/port.h"

struct machine {
	uint64_t (*clock)(void);
	void (*sleep)(uint64_t deadline);
	enum ending (*run)(struct trap_handlers *, struct trap *);
	void (*disk_start)(struct transfer *);
	struct transfer *(*disk_finished)(void);
	struct link *(*link)(uint32_t neighbour);
	void (*report)(const void *bytes, size_t size);
	bool (*interrupted)(void);
	void (*read_saved)(void *bytes, size_t size); /* NULL to read the slot's restore ring */
	void (*halt)(void);                           /* NULL to exit at once */
	bool fully_linked;
};

extern const struct machine *machine;

/* Does a transfer at once, on a swap file in which this node's blocks start at the offset. */
void file_transfer(int file, uint64_t offset, struct transfer *transfer);
