/* Writes the files of --trace and --report. Both are written however the run ended, and each says
 * what it lacks.
 */
#include "sim/report/report.h"

#include "sim/run/destination.h"

static bool write_file(const char *path, void (*write)(FILE *, const struct timeline *),
		       const struct timeline *timeline)
{
	FILE *file = destination_open(path);
	if (!file)
		return false;
	write(file, timeline);
	return destination_close(file, path);
}

bool write_trace_and_report(const struct options *options, const struct outcome *outcome)
{
	if (!options->trace && !options->report)
		return true;
	struct timeline timeline;
	timeline_build(&timeline, options, outcome);
	bool traced = options->trace && write_file(options->trace, write_perfetto, &timeline);
	bool reported = options->report && write_file(options->report, write_page, &timeline);
	if (traced && timeline.truncated)
		say("the trace was cut after %u entries on a node; its counters cover the whole "
		    "run",
		    options->settings.trace);
	if (reported)
		say("the report is in %s", options->report);
	timeline_free(&timeline);
	return (traced || !options->trace) && (reported || !options->report);
}
