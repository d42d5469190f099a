/* Runs tw_setup. Every node does, and gets the same topology; only node 0 passes on its output. */
#include "kernel/core/model.h"

#include <stdio.h>
#include <string.h>

#include "kernel/abi/inputs.h"
#include "kernel/base/console.h"
#include "kernel/core/batch.h"
#include "kernel/core/homes.h"
#include "kernel/core/hooks.h"
#include "kernel/core/node.h"

struct setup_handlers {
	struct trap_handlers handlers;
	uint64_t deadline;
};

static bool setup_fault(struct trap_handlers *handlers, uint32_t address, bool write)
{
	(void)handlers, (void)address, (void)write;
	return false;
}

static bool setup_tick(struct trap_handlers *handlers)
{
	return port_clock() < ((struct setup_handlers *)handlers)->deadline && !port_interrupted();
}

/* Finds what tw_setup sent and printed, up to the first message that is not whole. */
static void find_messages(struct loaded_model *model)
{
	uint32_t cursor = PROGRESS->cursor;
	const void *end = at_address(MAP_HOLDS(MAP_SETUP_OUTBOX, cursor - 1) ? cursor : 0);
	model->messages = model->messages_end = at_address(MAP_SETUP_OUTBOX);
	while (message_fits(model->messages_end, end))
		model->messages_end = message_after(model->messages_end);
}

static void end_in_setup(struct console *console, const struct loaded_model *model,
			 enum ending ending, struct trap *trap)
{
	struct failure failure = { .time = TIME_SETUP };
	bool interrupted = port_interrupted();
	if (ending == RUN_ABANDONED)
		trap->cause = CAUSE_TIMEOUT;
	failure_describe(&failure, trap, &model->settings);
	if (!interrupted)
		console_write(console, REPORT_FAILURE, &failure, sizeof failure);
	console_end(console,
		    (struct end_report){ .stop = interrupted ? STOP_INTERRUPTED : STOP_ERROR });
}

static void refuse_resuming(struct console *console)
{
	static const struct failure failure = {
		.cause = CAUSE_INPUT,
		.text = "cannot resume to another --until: what this model's tw_setup allocates or "
			"sends depends on tw_until(), so the saved state would not fit it",
	};
	console_write(console, REPORT_FAILURE, &failure, sizeof failure);
	console_end(console, (struct end_report){ .stop = STOP_ERROR });
}

/* Returns false if the placement file names an unknown object. The console may be NULL. */
static bool place_objects(struct loaded_model *model, const struct boot_payload *payload,
			  struct console *console)
{
	const struct placement *placement =
		(const void *)((const char *)payload + payload->placement);
	const struct placement_row *row =
		homes_tabulate(model, payload->placement_size ? placement : NULL);
	if (row && console) {
		struct failure failure = { .cause = CAUSE_INPUT };
		char name[FULL_NAME_BYTES];
		full_name(name, row->name, row->is_member ? member_id(0, row->index) : 0);
		snprintf(failure.text, sizeof failure.text,
			 "%s:%lu: there is no object \"%s\" among those that the model starts with",
			 placement->path, (unsigned long)row->line, name);
		console_write(console, REPORT_FAILURE, &failure, sizeof failure);
		console_end(console, (struct end_report){ .stop = STOP_ERROR });
	}
	return !row;
}

const struct loaded_model *model_run_setup(const struct boot_payload *payload,
					   const struct hooks *hooks, bool speak)
{
	const struct settings *settings = &payload->settings;
	static struct loaded_model model;
	static struct console console;
	const struct input_block *input_block = at_address(MAP_INPUTS);
	struct setup_handlers handlers = { { setup_fault, setup_tick },
					   port_clock() + settings->event_timeout };
	struct trap trap = { 0 };

	if (!model_version_is_known(MODEL_HEADER))
		fatal("the model needs version %lu of the kernel's interface, and this is %u",
		      (unsigned long)MODEL_HEADER->version, CALL_VERSION);
	*(struct batch_head *)port_inbox() = (struct batch_head){ 0 };
	enum ending ending = port_run(&handlers.handlers, &trap);
	uint64_t until = time_key(input_block->until);

	model.settings = *settings;
	model.hooks = hooks;
	model.until = (struct instant){ until < TIME_TERM ? until : TIME_TERM - 1, UINT64_MAX };
	model.turn_mask = MODEL_HEADER->turn_mask;
	model.asked = PROGRESS->asked;
	find_messages(&model);
	bool ready = ending == RUN_RETURNED && setup_is_sound(&model);
	if (speak && ending != RUN_ABANDONED && !settings->resume)
		for (const struct message *message = model.messages; message < model.messages_end;
		     message = message_after(message))
			if (message->kind == MESSAGE_REPORT &&
			    (uint32_t)message->selector < REPORT_FAILURE)
				console_write(&console, (enum report_kind)message->selector,
					      message + 1, message->size);
	if (speak && !ready)
		end_in_setup(&console, &model, ending, &trap);
	console_flush(&console);
	if (!ready)
		return NULL;
	if (!place_objects(&model, payload, speak ? &console : NULL))
		return NULL;
	if (!hooks->find_start(&model)) {
		if (speak)
			refuse_resuming(&console);
		return NULL;
	}
	port_freeze();
	return &model;
}

/* All inits count as one instant to tw_stop. */
struct instant halt_after(const struct loaded_model *model, struct instant at, uint32_t flags)
{
	if (at.time == TIME_INIT && !(flags & RESULT_FAILED))
		at.order = UINT64_MAX;
	return last_turn(model, at);
}

struct instant init_instant(const struct topology_entry *entry, uint64_t id)
{
	return (struct instant){ TIME_INIT, (entry->rank + (id - entry->id)) << 32 };
}

/* Initial objects take the odd steps, in order of name. Objects that were created later share the
 * even steps between them. */
struct instant term_instant(const struct loaded_model *model, const char *name, uint64_t id)
{
	const struct topology_entry *entries = at_address(model->topology.entries);
	const struct topology_entry *entry = topology_object(&model->topology, id);
	uint32_t low = 0, high = model->topology.entry_count;
	if (entry)
		return (struct instant){ TIME_TERM, (2 * (entry->rank + (id - entry->id)) + 1)
							    << 32 };
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		int order = strncmp(entries[middle].name, name, NAME_BYTES);
		if (order < 0 || (order == 0 && entries[middle].id < id))
			low = middle + 1;
		else
			high = middle;
	}
	uint64_t rank =
		low < model->topology.entry_count ? entries[low].rank : model->topology.objects;
	return (struct instant){ TIME_TERM, 2 * rank << 32 };
}

void full_name(char full[FULL_NAME_BYTES], const char *name, uint64_t id)
{
	memset(full, 0, FULL_NAME_BYTES);
	if (!name[0])
		snprintf(full, FULL_NAME_BYTES, "(nobody)");
	else if (id & ID_MEMBER)
		snprintf(full, FULL_NAME_BYTES, "%.31s[%lu]", name, (unsigned long)id_index(id));
	else
		snprintf(full, FULL_NAME_BYTES, "%.31s", name);
}
