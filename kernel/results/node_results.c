/* Joins the accumulator to a node. Records are added where they commit, so they cost no message.
 * The totals go to node 0 only at a global rollback, which comes before each checkpoint and at the
 * end. The series goes to the launcher all along, so that a long run does not pile it up.
 */
#include "kernel/results/node_results.h"

#include "kernel/base/minmax.h"

_Static_assert(offsetof(struct node_results, record_blocks) ==
		       offsetof(struct node_results, record) + sizeof(struct queued_message) +
			       NAME_BYTES,
	       "an output record's bytes follow its header");

static bool is_report(const struct message *message, enum report_kind kind)
{
	return message->kind == MESSAGE_REPORT && message->selector == (int32_t)kind;
}

/* Returns their count, and copies them too if there is an array. */
static uint32_t find_declarations(const struct loaded_model *model, struct stat_declaration *stats)
{
	uint32_t count = 0;
	for (const struct message *message = model->messages;
	     message < model->messages_end && count < STATS_MAX; message = message_after(message)) {
		if (!is_report(message, REPORT_DECLARATION) || message->size != sizeof *stats)
			continue;
		if (stats) {
			stats[count] = *(const struct stat_declaration *)(message + 1);
			stats[count].name[STAT_NAME_BYTES - 1] = '\0';
			stats[count].kind = (uint32_t)smaller(stats[count].kind, STAT_LEVEL);
		}
		count++;
	}
	return count;
}

void results_start(struct node *node)
{
	const struct loaded_model *model = node->model;
	uint32_t count = find_declarations(model, NULL);
	if (!count)
		return;
	node->results = port_reserve(sizeof *node->results);
	node->results->accumulator = accumulator_create(&model->settings.results, count);
	find_declarations(model, node->results->accumulator->stats);
	if (node->id != 0 || model->settings.resume)
		return;
	for (const struct message *message = model->messages; message < model->messages_end;
	     message = message_after(message))
		if (is_report(message, REPORT_RECORDS))
			results_commit(node, TIME_SETUP, message + 1, message->size);
}

/* A record's time is what tw_now() gave. */
void results_commit(struct node *node, uint64_t time, const void *bytes, uint32_t size)
{
	double now = time <= TIME_INIT ? 0 : time >= TIME_TERM ? node->end_time : key_time(time);
	if (node->results)
		accumulator_add(node->results->accumulator, now, bytes,
				size / sizeof(struct stat_record));
}

bool results_absorb(struct node *node, struct queued_message *record)
{
	const struct message *message = &record->message;
	if (message->selector != REPORT_RECORDS)
		return false;
	results_commit(node, message->at.time, output_record_bytes(message),
		       message->size - NAME_BYTES);
	queued_free(&node->pool, record);
	return true;
}

void results_absorb_before(struct node *node, struct instant end)
{
	struct queued_message *next = node->printed.first;
	if (!node->results)
		return;
	node->printed.first = NULL;
	for (struct queued_message *record; (record = next);) {
		next = record->next;
		if (!before(record->message.at, end) || !results_absorb(node, record))
			output_append(&node->printed, record);
	}
}

struct queued_message *results_next_record(struct node *node, bool all)
{
	struct node_results *self = node->results;
	if (!self)
		return NULL;
	struct accumulator *accumulator = self->accumulator;
	bool of_series = all ? accumulator->series.count : results_are_due(self);
	if (!of_series && !(all && node->id != 0 && accumulator->totals.count))
		return NULL;
	uint32_t count = accumulator_take(accumulator,
					  of_series ? &accumulator->series : &accumulator->totals,
					  self->record_blocks, BLOCKS_PER_REPORT);
	self->record.message = (struct message){
		.at = NEVER,
		.from = node->id,
		.kind = MESSAGE_REPORT,
		.selector = of_series ? REPORT_SERIES : REPORT_BLOCKS,
		.size = NAME_BYTES + count * (uint32_t)sizeof(struct stat_block),
	};
	return &self->record;
}

void results_receive(struct node *node, const struct message *record)
{
	const struct stat_block *blocks = output_record_bytes(record);
	if (record->selector == REPORT_SERIES)
		output_record_write(node->console, record);
	else
		for (size_t i = 0; i < (record->size - NAME_BYTES) / sizeof *blocks; i++)
			accumulator_merge(node->results->accumulator, &blocks[i]);
}

void results_restore(struct node *node, const struct saved_item *item)
{
	const struct stat_block *blocks = (const void *)(item + 1);
	for (size_t i = 0; node->results && i < item->size / sizeof *blocks; i++)
		accumulator_merge(node->results->accumulator, &blocks[i]);
}

/* An init or a term of an object that comes and goes is no event, but may record after the last. */
uint32_t results_summarize(struct node *node, enum stop stop, double end_time)
{
	struct node_results *self = node->results;
	if (!self)
		return 0;
	if (!self->has_ended) {
		double latest = accumulator_latest(self->accumulator);
		self->end_time = latest > end_time ? latest : end_time;
		if (stop == STOP_UNTIL)
			self->end_time = key_time(node->model->until.time);
	}
	self->has_ended = true;
	return accumulator_summarize(self->accumulator, self->end_time, results_summaries(),
				     SUMMARIES_SIZE);
}

void results_report(struct node *node, enum stop stop, double end_time)
{
	if (!results_summarize(node, stop, end_time))
		return;
	const uint32_t stat_count = node->results->accumulator->stat_count;
	const struct stat_summary *summaries = (const void *)results_summaries();
	const struct stat_bucket *buckets = (const void *)(summaries + stat_count);
	for (const struct stat_summary *summary = summaries; summary < summaries + stat_count;
	     summary++) {
		console_write(node->console, REPORT_SUMMARY, summary, sizeof *summary);
		for (size_t left = summary->bucket_count, count; left; left -= count) {
			count = (size_t)smaller(left, REPORT_MAX / sizeof *buckets);
			console_write(node->console, REPORT_BUCKETS, buckets,
				      count * sizeof *buckets);
			buckets += count;
		}
	}
}
