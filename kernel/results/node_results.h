/* A node's part in the model's results (kernel/abi/results.h). A model that declares no statistic
 * has none: node->results is NULL, and the functions here do nothing.
 */
#pragma once

#include "kernel/core/node.h"
#include "kernel/results/accumulator.h"

#define BLOCKS_PER_REPORT (REPORT_MAX / (uint32_t)sizeof(struct stat_block))

struct node_results {
	struct accumulator *accumulator;
	bool has_ended;  /* node 0 has summarized once, and so fixed end_time */
	double end_time; /* up to which the run was observed */

	/* The output record that results_next_record returns. */
	struct queued_message record;
	char record_name[NAME_BYTES];
	struct stat_block record_blocks[BLOCKS_PER_REPORT];
};

void results_start(struct node *node); /* from what tw_setup declared and recorded */

/* Adds the bytes of a REPORT_RECORDS, from an event with this time key that has committed. */
void results_commit(struct node *node, uint64_t time, const void *bytes, uint32_t size);

/* If a committed output record is a REPORT_RECORDS, adds it, frees it and returns true. */
bool results_absorb(struct node *node, struct queued_message *record);
/* The same for each of node->printed before an instant, for an engine that keeps them there. */
void results_absorb_before(struct node *node, struct instant end);

/* Whether enough of the series has piled up to be passed on. */
static inline bool results_are_due(const struct node_results *results)
{
	return results && results->accumulator->series.count >= BLOCKS_PER_REPORT;
}

/* The next output record of blocks for node 0, or NULL. It is not the caller's to free, and lasts
 * until the next call. With all, the node holds nothing back. */
struct queued_message *results_next_record(struct node *node, bool all);

void results_restore(struct node *node, const struct saved_item *item); /* an ITEM_BLOCKS */

/* The rest are for node 0. */

void results_receive(struct node *node, const struct message *record); /* any node's such record */

/* Once it has every node's blocks: puts the summaries in its inbox, and returns their bytes. */
uint32_t results_summarize(struct node *node, enum stop stop, double end_time);
void results_report(struct node *node, enum stop stop, double end_time); /* and then reports them */

static inline char *results_summaries(void)
{
	return (char *)port_inbox() + SUMMARIES_OFFSET;
}
