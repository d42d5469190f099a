/* Collects the state that the nodes send for a checkpoint, and publishes it when the last node has
 * finished. A checkpoint that cannot be written does not end the run, since the next may succeed.
 */
#include "sim/checkpoint/checkpoint.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/interrupt.h"
#include "sim/checkpoint/file_records.h"
#include "sim/checkpoint/manifest.h"
#include "sim/checkpoint/saved_results.h"
#include "sim/run/destination.h"

static const struct report_sink *next;
static const char *name; /* of the checkpoint as the user gave it, or NULL */
static char path[PATH_MAX];
static struct checkpoint start; /* the parts that every checkpoint of this run shares */
static struct buffer manifest, *destroyed;

static const struct result_settings *result_settings;
static struct results *results;

static struct draft draft;
static struct saved_run run;
static uint32_t nodes, nodes_heard;
static bool drafting, last_failed;
static unsigned saves;
static uint64_t saved_time;

/* Reports that wait for the journal to be synced, so that one sync serves many files. Each is a
 * struct report_head and its bytes, aligned for any type. */
static struct buffer delayed;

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
	if (is_standard_stream(path, STDOUT_FILENO) || is_standard_stream(path, STDERR_FILENO))
		quit(EXIT_USAGE, "cannot write --checkpoint %s: the run's output goes to that file",
		     name);
	struct words journal = { 0 };
	destination_reserve("--checkpoint", words_add(&journal, "%s" JOURNAL_ENDING, path));
	words_free(&journal);
	draft_open(&draft, path, &start);
	draft_discard(&draft);
	if (draft.error)
		quit(EXIT_USAGE, "cannot write --checkpoint %s: %s", name, strerror(draft.error));
}

static void add_node_totals(const struct saved_run *totals)
{
	if (!nodes_heard++) {
		run = *totals;
		return;
	}
	run.at = earlier_of(run.at, totals->at);
	run.halt = earlier_of(run.halt, totals->halt);
	run.last_time = totals->last_time > run.last_time ? totals->last_time : run.last_time;
	run.events += totals->events;
	run.messages += totals->messages;
	run.asked |= totals->asked;
}

static void delay(enum report_kind kind, const char *bytes, size_t size)
{
	buffer_add(&delayed, &(struct report_head){ kind, (uint32_t)size },
		   sizeof(struct report_head));
	buffer_align(&delayed, _Alignof(max_align_t));
	buffer_add(&delayed, bytes, size);
}

static enum exit_code flush(void)
{
	enum exit_code code = EXIT_FINISHED;
	if (delayed.size)
		file_records_sync_journal();
	for (size_t at = 0; at < delayed.size && !code;) {
		struct report_head head;
		memcpy(&head, delayed.bytes + at, sizeof head);
		at += sizeof head;
		at += -at % _Alignof(max_align_t);
		code = next->take(head.kind, delayed.bytes + at, head.size);
		at += head.size;
	}
	delayed.size = 0;
	return code ? code : next->flush();
}

/* The output must reach the disk before a checkpoint that says so does. */
static enum exit_code publish(void)
{
	enum exit_code code = flush();
	if (code)
		return code;
	struct buffer records = { 0 };
	if (!draft.error)
		draft.error = file_records_pack(&records);
	saved_results_add(&draft, result_settings, results);
	int error = draft_publish(&draft, path, &run, span_of(destroyed), span_of(&records));
	buffer_free(&records);
	if (!error) {
		file_records_saved(path, draft.head.digest);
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
		add_node_totals((const void *)bytes);
	return nodes_heard == nodes ? publish() : EXIT_FINISHED;
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	struct file_write write;
	enum exit_code code = file_records_cut_back();
	if (code)
		return code;
	if (name && (kind == REPORT_SAVED || kind == REPORT_SAVED_RUN))
		return take_saved(kind, bytes, size);
	if (kind == REPORT_STDOUT)
		file_records_note_print(size);
	bool needs_journal = kind == REPORT_FILE && file_write_unpack(&write, bytes, size) &&
			     file_records_note_write(&write);
	if (!needs_journal && !delayed.size)
		return next->take(kind, bytes, size);
	delay(kind, bytes, size);
	return EXIT_FINISHED;
}

const struct report_sink *checkpoint_sink(const struct options *options,
					  const struct launch *launch, struct outcome *outcome,
					  const struct report_sink *sink)
{
	static const struct report_sink recorder = { take, flush };
	const struct boot_payload *payload = launch->payload;
	if (!options->checkpoint && (!options->resume || options->summaries))
		return sink;
	if (options->checkpoint)
		interrupt_await_checkpoint();
	if (!options->resume)
		manifest_make(&manifest, (const void *)payload_input_block(payload).bytes);
	start.head.target = launch->model.target;
	start.head.sources = launch->model.sources;
	start.parts[PART_MANIFEST] =
		options->resume ? resume_part(PART_MANIFEST) : span_of(&manifest);
	start.parts[PART_MODEL] = payload_model(payload);
	start.parts[PART_INPUT_BLOCK] = payload_input_block(payload);
	result_settings = &options->settings.results;
	results = &outcome->results;
	destroyed = &outcome->objects;
	buffer_add(destroyed, resume_part(PART_DESTROYED).bytes, resume_part(PART_DESTROYED).size);
	nodes = payload->settings.nodes;
	next = sink;
	return &recorder;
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
	return ran ? file_records_cut_back() : EXIT_FINISHED;
}
