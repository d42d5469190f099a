/* Both files are written however the run ended, and each says what it lacks. */
#include "sim/report/report.h"

#include "sim/base/destination.h"

static bool tell(const char *path, void (*write)(FILE *, const struct story *),
		 const struct story *story)
{
	FILE *file = destination_open(path);
	if (!file)
		return false;
	write(file, story);
	return destination_close(file, path);
}

bool write_pictures(const struct options *options, const struct outcome *outcome)
{
	if (!options->trace && !options->report)
		return true;
	struct story story;
	story_open(&story, options, outcome);
	bool traced = options->trace && tell(options->trace, write_perfetto, &story);
	bool reported = options->report && tell(options->report, write_page, &story);
	if (traced && story.cut)
		say("the trace was cut after %u entries on a node; its counters cover the whole "
		    "run",
		    options->settings.trace);
	if (reported)
		say("the report is in %s", options->report);
	story_free(&story);
	return (traced || !options->trace) && (reported || !options->report);
}
