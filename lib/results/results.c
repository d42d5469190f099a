/* Counters, tallies and levels, as a model sees them. A record is a report in the outbox, so it is
 * undone or committed with its event, as printed text is. The kernel adds up those that commit
 * (kernel/results/), and shows the summaries to the last term sections.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/abi/results.h"
#include "lib/core/outbox.h"

#define RECORDS_BYTES_MAX 1024U /* in one report */
#define NAME_CHAINS 512U

/* A tw_stat counts from 1, so that a variable that was never set names none. */
static struct statistic {
	struct stat_declaration declared;
	tw_stat next; /* in the hash chain of its name, or 0 */
} * statistics;
static uint32_t statistic_count;
static tw_stat chains[NAME_CHAINS];

static const char *const kind_names[] = { "counter", "tally", "level" };

static const struct stat_declaration *declaration_of(tw_stat stat)
{
	return &statistics[stat - 1].declared;
}

static tw_stat declare(enum stat_kind kind, const char *name)
{
	size_t length = name ? strlen(name) : 0;
	if (SECTION->phase != PHASE_SETUP)
		tw_fail("tw_%s may be called only from tw_setup", kind_names[kind]);
	if (!length || length >= STAT_NAME_BYTES)
		tw_fail("tw_%s(\"%.80s\"): a name must have from 1 to %u bytes", kind_names[kind],
			name ? name : "", STAT_NAME_BYTES - 1);
	if (statistic_count == STATS_MAX)
		tw_fail("tw_%s(\"%s\"): a model may have at most %u statistics", kind_names[kind],
			name, STATS_MAX);
	tw_stat *chain = &chains[digest_more(DIGEST_BASIS, name, length) % NAME_CHAINS];
	for (tw_stat other = *chain; other; other = statistics[other - 1].next)
		if (strcmp(declaration_of(other)->name, name) == 0)
			tw_fail("tw_%s(\"%s\"): a %s has that name already", kind_names[kind], name,
				kind_names[declaration_of(other)->kind]);

	if (!(statistic_count & (statistic_count - 1)))
		statistics = realloc(statistics, (2 * statistic_count + 1) * sizeof *statistics);
	struct statistic *added = &statistics[statistic_count++];
	*added = (struct statistic){ .declared.kind = kind, .next = *chain };
	memcpy(added->declared.name, name, length);
	tw__report(REPORT_DECLARATION, &added->declared, sizeof added->declared);
	return *chain = statistic_count;
}

tw_stat tw_counter(const char *name)
{
	return declare(STAT_COUNTER, name);
}

tw_stat tw_tally(const char *name)
{
	return declare(STAT_TALLY, name);
}

tw_stat tw_level(const char *name)
{
	return declare(STAT_LEVEL, name);
}

static void require_known(const char *function, tw_stat stat)
{
	if (stat - 1 >= statistic_count)
		tw_fail("%s of the unknown statistic %lu: tw_counter, tw_tally and tw_level make "
			"them, in tw_setup",
			function, (unsigned long)stat);
}

__attribute__((cold, noinline)) static void refuse_record(tw_stat stat, double value)
{
	require_known("tw_record", stat);
	if (SECTION->phase == PHASE_QUERY)
		tw_fail("a query section may not call tw_record");
	tw_fail("tw_record of %s in the %s \"%s\"", isnan(value) ? "NaN" : "an infinite value",
		kind_names[declaration_of(stat)->kind], declaration_of(stat)->name);
}

/* Records that follow one another share a report. */
void tw_record(tw_stat stat, double value)
{
	if (stat - 1 >= statistic_count || !isfinite(value) || SECTION->phase == PHASE_QUERY)
		refuse_record(stat, value);
	struct message *report = tw__open_report(REPORT_RECORDS, RECORDS_BYTES_MAX);
	struct stat_record *record;
	if (report) {
		record = outbox_allocate(sizeof *record);
		report->size += sizeof *record;
	} else {
		SECTION->fresh.last_report = SECTION->progress.cursor;
		record = tw__message(TW_NOBODY, NEVER, MESSAGE_REPORT, REPORT_RECORDS,
				     sizeof *record);
	}
	*record = (struct stat_record){ .stat = stat - 1, .value = value };
}

static const struct stat_summary *all_summaries(void)
{
	return at_address(MAP_INBOX + SUMMARIES_OFFSET);
}

static const struct stat_summary *final_summary(const char *function, tw_stat stat)
{
	require_known(function, stat);
	if (!SECTION->call || SECTION->call->at.time != TIME_TERM)
		tw_fail("%s may be called only from a term section at the end of the run: until "
			"then, other objects may still record",
			function);
	return &all_summaries()[stat - 1];
}

tw_summary tw_summary_of(tw_stat stat)
{
	const struct stat_summary *summary = final_summary("tw_summary_of", stat);
	return (tw_summary){ summary->count,     summary->sum, summary->mean,
			     summary->deviation, summary->min, summary->max };
}

double tw_quantile(tw_stat tally, double q)
{
	const struct stat_summary *summary = final_summary("tw_quantile", tally);
	if (summary->declared.kind != STAT_TALLY)
		tw_fail("tw_quantile of the %s \"%s\": only a tally has quantiles",
			kind_names[summary->declared.kind], summary->declared.name);
	if (!(q >= 0 && q <= 1))
		tw_fail("tw_quantile of \"%s\" at %g: q must be from 0 to 1",
			summary->declared.name, q);
	if (!summary->bucket_count)
		return NAN;
	return stat_quantile(summary, (const void *)(all_summaries() + statistic_count), q);
}
