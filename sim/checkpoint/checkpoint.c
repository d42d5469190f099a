/* Saving. A checkpoint that cannot be written does not end the run, since the next may succeed. */
#include "sim/checkpoint/checkpoint.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "sim/base/interrupt.h"
#include "sim/checkpoint/file_records.h"
#include "sim/checkpoint/manifest.h"

static const struct audience *next;
static const char *name; /* as the user gave it, or NULL */
static char path[PATH_MAX];
static struct checkpoint start;
static struct buffer facts, *lives;

static struct draft draft;
static struct saved_run run;
static uint32_t nodes, nodes_heard;
static bool drafting, last_failed;
static unsigned saves;
static uint64_t saved_time;

static bool may_replace(void)
{
	char magic[sizeof start.head.magic];
	struct stat status;
	if (stat(path, &status) != 0)
		return true;
	FILE *file = S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
	if (!file)
		return false;
	bool ours = !memcmp(magic, CHECKPOINT_MAGIC, fread(magic, 1, sizeof magic, file));
	fclose(file);
	return ours;
}

/* A rename would replace a link, and not the file that it leads to. */
void checkpoint_check_path(const struct options *options)
{
	name = options->checkpoint;
	if (!realpath(name, path))
		snprintf(path, sizeof path, "%s", name);
	if (!may_replace())
		quit(EXIT_USAGE, "cannot write --checkpoint %s: it exists, and is not a checkpoint",
		     name);
	draft_open(&draft, path, &start);
	draft_discard(&draft);
	if (draft.error)
		quit(EXIT_USAGE, "cannot write --checkpoint %s: %s", name, strerror(draft.error));
}

static void add_share(const struct saved_run *share)
{
	if (!nodes_heard++) {
		run = *share;
		return;
	}
	run.at = earlier_of(run.at, share->at);
	run.halt = earlier_of(run.halt, share->halt);
	run.last_time = share->last_time > run.last_time ? share->last_time : run.last_time;
	run.events += share->events;
	run.messages += share->messages;
	run.asked |= share->asked;
}

/* The output must reach the disk before a checkpoint that says so does. */
static enum exit_code publish(void)
{
	enum exit_code code = next->flush();
	if (code)
		return code;
	struct buffer ledger = { 0 };
	if (!draft.error)
		draft.error = ledger_record(&ledger);
	int error = draft_publish(&draft, path, &run, span_of(lives), span_of(&ledger));
	buffer_free(&ledger);
	if (!error) {
		ledger_saved(path, draft.head.digest);
		saves++;
		saved_time = run.last_time;
	} else if (!last_failed) {
		say("warning: cannot write the checkpoint %s: %s", name, strerror(error));
	}
	last_failed = error;
	drafting = false;
	nodes_heard = 0;
	return EXIT_FINISHED;
}

static enum exit_code take_saved(enum report_kind kind, const char *bytes, size_t size)
{
	interrupt_be_patient();
	if (!drafting)
		draft_open(&draft, path, &start);
	drafting = true;
	if (kind == REPORT_SAVED)
		draft_add_items(&draft, (struct span){ bytes, size });
	else
		add_share((const void *)bytes);
	return nodes_heard == nodes ? publish() : EXIT_FINISHED;
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	struct file_write write;
	enum exit_code code = ledger_cut_back();
	if (code)
		return code;
	if (name && (kind == REPORT_SAVED || kind == REPORT_SAVED_RUN))
		return take_saved(kind, bytes, size);
	if (kind == REPORT_STDOUT)
		ledger_note_print(size);
	if (kind == REPORT_FILE && file_write_unpack(&write, bytes, size))
		ledger_note_write(&write);
	return next->take(kind, bytes, size);
}

const struct audience *checkpoint_audience(const struct options *options,
					   const struct shipment *shipment, struct outcome *outcome,
					   const struct audience *audience)
{
	static struct audience keeper;
	const struct boot_payload *payload = shipment->payload;
	if (!options->checkpoint && !options->resume)
		return audience;
	if (options->checkpoint)
		interrupt_await_checkpoint();
	if (!options->resume)
		facts_list(&facts, (const void *)payload_input_block(payload).bytes);
	start.head.target = shipment->model.target;
	start.head.sources = shipment->model.sources;
	start.parts[PART_FACTS] = options->resume ? resume_part(PART_FACTS) : span_of(&facts);
	start.parts[PART_MODEL] = payload_model(payload);
	start.parts[PART_INPUT_BLOCK] = payload_input_block(payload);
	lives = &outcome->objects;
	buffer_add(lives, resume_part(PART_LIVES).bytes, resume_part(PART_LIVES).size);
	nodes = payload->settings.nodes;
	next = audience;
	keeper = (struct audience){ take, audience->flush };
	return &keeper;
}

/* A resumed run that was refused, or never began, leaves the earlier output as it was. */
enum exit_code checkpoint_close(const struct outcome *outcome)
{
	draft_discard(&draft);
	if (saves)
		say("%s holds the run up to time %s (checkpoint %u)", name,
		    digits_of(saved_time ? key_time(saved_time) : 0).text, saves);
	if (last_failed) {
		say("the last checkpoint could not be written to %s", name);
		return EXIT_CUBE;
	}
	bool ran = outcome->ended && outcome->failure.cause != CAUSE_INPUT;
	return ran ? ledger_cut_back() : EXIT_FINISHED;
}
