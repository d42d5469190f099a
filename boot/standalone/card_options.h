/* The options in a card's text file. One table serves the command, which writes the file, and the
 * board, which reads it. What the file leaves out stays as the boot payload has it, except
 * parameters. With no line for cores, a board has one node.
 */
#pragma once

#include <stdbool.h>

#include "boot/standalone/card.h"
#include "kernel/abi/inputs.h"
#include "kernel/abi/payload.h"

struct card_param {
	const char *key, *value;
};

struct card_options {
	uint32_t version, baud, self_test;
	uint32_t node;  /* the number of the first node on this board */
	uint32_t cores; /* how many nodes each board has */
	struct settings settings;
	uint64_t seed;
	double until;
	uint32_t param_count;
	struct card_param params[PARAMS_MAX];
	char error[200];
};

enum card_value {
	VALUE_COUNT,   /* uint32_t, from least to most */
	VALUE_CHOICE,  /* uint32_t: least plus the word's place */
	VALUE_SEED,    /* uint64_t */
	VALUE_CHAOS,   /* struct settings: a seed, or the word */
	VALUE_SIZE,    /* uint64_t, from least */
	VALUE_SECONDS, /* uint64_t nanoseconds */
	VALUE_TIME,    /* double: the word means infinity */
	VALUE_SPAN,    /* double, above 0: the word means 0 */
};

struct card_option {
	const char *name;
	enum card_value kind;
	size_t field;
	uint32_t least, most;
	const char *words; /* "a or b" */
	const char *takes; /* for the file's comments and for errors */
};

extern const struct card_option card_option_table[]; /* ends with a NULL name */

/* How many cores of this board run a node. */
static inline uint32_t card_nodes_here(const struct card_options *options)
{
	uint32_t left = options->settings.nodes - options->node;
	return left < options->cores ? left : options->cores;
}

/* The options as the boot payload has them, with one core to a board. */
struct card_options card_options_of(const struct boot_payload *payload, uint32_t node);

/* Takes decoded text, in which the parameters then lie. Returns false with the error set. */
bool card_options_read(struct card_options *options, char *text);

/* The boot payload may grow by CARD_PAYLOAD_GROWTH. */
#define CARD_PAYLOAD_GROWTH (3 * CARD_TEXT_MAX)
void card_options_apply(const struct card_options *options, struct boot_payload *payload);

/* Of the options that every card of a cube must share. */
uint64_t card_options_digest(const struct card_options *options);
