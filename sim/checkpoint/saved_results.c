/* Reads and edits a checkpoint's items for a resumed run. Edits are made in the launcher's private
 * copy of the file, before the nodes read it.
 */
#include "sim/checkpoint/saved_results.h"

#include <math.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/base/minmax.h"

#define ITEM_BYTES_MAX (512 * sizeof(struct stat_block))

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_ITEM(items, item)                                                                     \
	for (struct saved_item *item = (void *)(items).bytes; item->kind != ITEM_END;              \
	     item = (void *)((char *)(item + 1) + item->size))
/* NOLINTEND(bugprone-macro-parentheses) */

static void add_item(struct draft *draft, enum item_kind kind, const void *bytes, size_t size)
{
	struct saved_item item = { .size = (uint32_t)size, .kind = (uint16_t)kind };
	draft_add_items(draft, (struct span){ (const char *)&item, sizeof item });
	draft_add_items(draft, (struct span){ bytes, size });
}

void saved_results_add(struct draft *draft, const struct result_settings *settings,
		       struct results *results)
{
	if (settings->warmup > 0 || settings->series)
		add_item(draft, ITEM_RESULT_SETTINGS, settings, sizeof *settings);
	results_merge_series(results);
	for (size_t done = 0; done < results->series.size; done += ITEM_BYTES_MAX)
		add_item(draft, ITEM_SERIES, results->series.bytes + done,
			 smaller(results->series.size - done, ITEM_BYTES_MAX));
}

static size_t blocks_in(const struct saved_item *item)
{
	bool has_blocks = item->kind == ITEM_BLOCKS || item->kind == ITEM_SERIES;
	return has_blocks ? item->size / sizeof(struct stat_block) : 0;
}

/* A warm-up that ends after the latest record leaves only the levels' values. Returns false if it
 * ends sooner, as blocks cannot be taken apart. */
static bool move_warmup(struct span items, double warmup)
{
	EACH_ITEM(items, item)
	{
		struct stat_block *blocks = (void *)(item + 1);
		for (size_t i = 0; i < blocks_in(item); i++) {
			enum block_part part = block_part(&blocks[i]);
			if (part == BLOCK_LATEST && blocks[i].cells[0] >= time_key(warmup))
				return false;
			if (part != BLOCK_LATEST &&
			    (block_kind(&blocks[i]) != STAT_LEVEL || part == BLOCK_PRODUCTS))
				memset(blocks[i].cells, 0, sizeof blocks[i].cells);
		}
	}
	return true;
}

const char *saved_results_adopt(struct span items, struct options *options)
{
	struct result_settings saved = { 0 }, *wanted = &options->settings.results;
	EACH_ITEM(items, item)
	if (item->kind == ITEM_RESULT_SETTINGS)
		memcpy(&saved, item + 1, sizeof saved);

	bool has_period = wanted->series == SERIES_EVERY;
	if ((has_period || options->series) && saved.series != SERIES_EVERY)
		return "it holds no series, as its run had no --every";
	if (has_period &&
	    (wanted->numerator != saved.numerator || wanted->denominator != saved.denominator))
		return "its series has another period; leave out --every";
	if (!isnan(options->warmup) && options->warmup != saved.warmup) {
		if (!move_warmup(items, options->warmup))
			return "it holds results from that --warmup on, but its run had another; "
			       "leave out --warmup, or give a later one";
		saved.warmup = options->warmup;
	}
	*wanted = saved;
	return NULL;
}

void saved_results_find_series(struct span items, struct buffer *blocks)
{
	EACH_ITEM(items, item)
	if (item->kind == ITEM_SERIES)
		buffer_add(blocks, item + 1, item->size);
}

/* The saved instant is mixed in, so that the seed of the first run does not repeat its numbers. */
uint32_t saved_streams_restart(struct span items, const struct saved_run *run, uint64_t seed)
{
	uint64_t start = digest_more(DIGEST_BASIS, &seed, sizeof seed);
	start = digest_more(start, &run->at, sizeof run->at);
	EACH_ITEM(items, item)
	if (item->kind == ITEM_OBJECT) {
		struct packed_head *packed =
			(void *)((struct saved_counts *)(void *)(item + 1) + 1);
		packed->stream = digest_more(start, &item->object, sizeof item->object);
	}
	return (uint32_t)(start ^ start >> 32) >> 1;
}
