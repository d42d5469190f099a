/* From a command line to the boot payload that a node runs. */
#pragma once

#include "kernel/abi/inputs.h"
#include "kernel/abi/payload.h"
#include "sim/run/options.h"
#include "sim/toolchain/toolchain.h"

/* All that the nodes of a run start from. */
struct launch {
	struct compiled_model model;
	struct boot_payload *payload; /* the head of one block from malloc */
	struct span saved_state;  /* what port_read_saved gives each node; empty unless resuming */
	struct span saved_series; /* the blocks of the results' series up to then */
};

/* Reads the inputs and the run file, and then compiles the model. Quits on bad input. Returns 0, or
 * the exit code if the model could not be compiled. Interrupts are caught from then on. */
int pack_launch(const struct options *options, struct launch *launch);

struct boot_payload *pack_payload(const struct options *options, struct span model,
				  struct span input_block);

static inline struct span payload_model(const struct boot_payload *payload)
{
	return (struct span){ (const char *)payload + payload->model, payload->model_size };
}

static inline struct span payload_input_block(const struct boot_payload *payload)
{
	return (struct span){ (const char *)payload + payload->input_block,
			      payload->input_block_size };
}

static inline double input_block_until(struct span input_block)
{
	return ((const struct input_block *)(const void *)input_block.bytes)->until;
}
