/* Puts reports into words. Nothing here needs more of the C library than the image has. */
#include "kernel/abi/report_text.h"

#include <stdbool.h>
#include <stdio.h>

#include "kernel/abi/instant.h"

struct failure_words failure_in_words(const struct failure *failure)
{
	struct failure_words words;
	const char *object = *failure->object ? failure->object : "the model";
	bool in_init = failure->time == TIME_INIT, in_term = failure->time == TIME_TERM;
	double time = in_init ? 0 : in_term ? failure->end_time : key_time(failure->time);
	const char *section = in_init ? " in init" : in_term ? " in term" : "";
	if (failure->time == TIME_SETUP)
		snprintf(words.text, sizeof words.text, "%s failed in tw_setup: %s", object,
			 failure->text);
	else
		snprintf(words.text, sizeof words.text, "%s failed%s at time %s: %s", object,
			 section, digits_of(time).text, failure->text);
	return words;
}

const char *stop_in_words(enum stop stop)
{
	static const char *const reasons[] = {
		[STOP_DRAINED] = "drained, with no event left",
		[STOP_UNTIL] = "reached the end time (--until or cutoff)",
		[STOP_STOPPED] = "stopped by the model's tw_stop",
		[STOP_ERROR] = "ended by an error",
		[STOP_INTERRUPTED] = "interrupted",
	};
	return reasons[stop];
}

struct end_words end_in_words(const struct end_report *end, uint64_t events, uint64_t rolled_back,
			      uint32_t nodes)
{
	struct end_words words;
	snprintf(words.text, sizeof words.text,
		 "%s: time %s, %llu event%s, %llu rolled back, %lu node%s, %.2f s",
		 stop_in_words(end->stop), digits_of(end->end_time).text,
		 (unsigned long long)events, events == 1 ? "" : "s",
		 (unsigned long long)rolled_back, (unsigned long)nodes, nodes == 1 ? "" : "s",
		 (double)end->nanoseconds / 1e9);
	return words;
}
