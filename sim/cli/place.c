/* warpcube place: measures a short run, and writes a placement file for --place. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/packages.h"
#include "sim/cli/options.h"
#include "sim/cli/platforms.h"
#include "sim/cli/subcommands.h"
#include "sim/launch/placement.h"
#include "sim/place/partition.h"
#include "sim/run/destination.h"
#include "sim/verify/check.h"

static struct options options; /* its lists last as long as the process */

/* Returns the number of nodes to place for. The run itself is sequential, and native if it can be,
 * since the placement will suit any platform. */
static uint32_t parse(int count, char **words)
{
	static struct words all;
	bool legacy = false;
	for (int i = 0; i < count; i++)
		legacy |= !strcmp(words[i], "--legacy");
	if (!legacy && !platform_left_out(&platforms[ON_NATIVE]))
		WORDS_ADD(&all, "--on", "native");
	for (int i = 0; i < count; i++)
		WORDS_ADD(&all, words[i]);
	options_parse(&options, (int)all.count, all.items);
	if (options.check || options.critical_path || options.checkpoint || options.resume ||
	    options.place || options.board || options.self_test ||
	    options.settings.instrumentation || options.settings.sync != SYNC_OPTIMISTIC ||
	    options.stats || options.object_stats || options.settings.trace)
		quit(EXIT_USAGE,
		     "place makes a sequential run of its own, and writes only -o FILE: "
		     "give the other options to warpcube run");
	if (!options.output)
		quit(EXIT_USAGE, "name the placement file to write, with -o FILE");
	uint32_t nodes = options.settings.nodes;
	options.platform = options.platform->reference;
	options.settings = reference_settings(options.platform, &options.settings);
	return nodes;
}

static bool write_placement(const struct traffic *traffic, const uint32_t *homes)
{
	FILE *file = destination_open(options.output);
	if (!file)
		return false;
	placement_write_head(file);
	const struct topology_entry *entries = (const void *)traffic->entries.bytes;
	for (size_t i = 0; i < traffic->entries.size / sizeof *entries; i++)
		for (uint32_t member = 0; member < entries[i].count; member++) {
			char name[FULL_NAME_BYTES];
			uint64_t id = entries[i].id + member;
			snprintf(name, sizeof name, id & ID_MEMBER ? "%s[%u]" : "%s",
				 entries[i].name, id_index(id));
			placement_write_row(file, name, homes[entries[i].rank + member]);
		}
	return destination_close(file, options.output);
}

static double percent(uint64_t part, uint64_t whole)
{
	return whole ? 100 * (double)part / (double)whole : 0;
}

static void describe(const struct traffic *traffic, uint32_t nodes, const uint32_t *homes)
{
	const struct edge *edges = (const void *)traffic->edges.bytes;
	uint64_t *work = allocate(nodes, sizeof *work), total = 0, most = 0, crossing = 0;
	for (uint32_t v = 0; v < traffic->objects; v++) {
		total += traffic->work[v];
		work[homes[v]] += traffic->work[v];
		most = work[homes[v]] > most ? work[homes[v]] : most;
	}
	for (size_t i = 0; i < traffic->edges.size / sizeof *edges; i++)
		if (homes[edges[i].low] != homes[edges[i].high])
			crossing += edges[i].messages;
	say("%s places %u objects on %u nodes, from %" PRIu64
	    " events up to time %g: %.3g%% of their "
	    "messages cross nodes, and the busiest node has %.0f%% of their work",
	    options.output, traffic->objects, nodes, traffic->events, traffic->time,
	    percent(crossing, traffic->messages), percent(most, total));
	free(work);
}

int place_command(int count, char **words)
{
	static struct launch launch;
	static struct traffic traffic;
	static struct words advice;
	uint32_t nodes = parse(count, words);
	if (!partition_is_built())
		quit(EXIT_CUBE,
		     "this warpcube was built without METIS, which place needs: %s, and run make "
		     "again",
		     install_line(&advice, "libmetis-dev"));
	destination_check("-o", options.output, &options);
	int code = pack_launch(&options, &launch);
	if (code || (code = (int)traffic_measure(&traffic, &options, &launch)))
		return code;
	if (!traffic.events)
		say("warning: the run had no event to measure, so the objects are only spread "
		    "evenly");
	uint32_t *homes = allocate(traffic.objects, sizeof *homes);
	partition(&traffic, nodes, homes);
	bool written = write_placement(&traffic, homes);
	if (written)
		describe(&traffic, nodes, homes);
	free(homes);
	return written ? EXIT_FINISHED : EXIT_CUBE;
}
