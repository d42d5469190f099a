/* The model once tw_setup has run: what every node knows without asking another. */
#pragma once

#include "kernel/abi/saved.h"
#include "kernel/abi/topology.h"
#include "kernel/port.h"

struct loaded_model {
	struct settings settings;
	const struct hooks *hooks;
	struct topology topology;
	const uint16_t *homes; /* of the initial objects in order of name, or NULL: see homes.c */
	const struct message *messages, *messages_end; /* what tw_setup sent and printed */
	struct instant until;                          /* the last instant that may run */
	uint64_t turn_mask;     /* the bits of an instant's order that count turns */
	uint64_t asked;         /* bit i: tw_setup asked for parameter i */
	struct saved_run start; /* where the run starts: before the first init, unless it resumes */
};

/* Returns NULL if tw_setup ended the run. Only the node that speaks passes on its output. */
const struct loaded_model *model_run_setup(const struct boot_payload *payload,
					   const struct hooks *hooks, bool speak);

/* setup_check.c: takes the topology from the model. Returns whether it and the messages are sound.
 */
bool setup_is_sound(struct loaded_model *model);

/* An instant without its turn, and with its last one. */
static inline struct instant first_turn(const struct loaded_model *model, struct instant at)
{
	return (struct instant){ at.time, at.order & ~model->turn_mask };
}

static inline struct instant last_turn(const struct loaded_model *model, struct instant at)
{
	return (struct instant){ at.time, at.order | model->turn_mask };
}

/* The last instant that runs if the event at this one, with these result flags, ends the run. */
struct instant halt_after(const struct loaded_model *model, struct instant at, uint32_t flags);

/* An object's init and term have instants of their own, in the order of names. That is the order
 * of their output, and it lets them commit a few at a time. */
struct instant init_instant(const struct topology_entry *entry, uint64_t id);
struct instant term_instant(const struct loaded_model *model, const char *name, uint64_t id);

/* An object's name as people read it, with its index if it is a member of a group. */
void full_name(char full[FULL_NAME_BYTES], const char *name, uint64_t id);
