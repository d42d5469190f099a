/* Finds the critical path by Berry and Jefferson's method. With a processor for each object and
 * messages that take no time, an event starts when its object's last event and the senders of its
 * messages have all ended. The reference reports its events in the order of running, so those ends
 * are known by then.
 */
#include "sim/verify/critical_path.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "sim/launch/supervise.h"
#include "sim/verify/check.h"

/* The two measures are kept apart, since the longest chain need not be the slowest. */
struct length {
	uint64_t events, nanoseconds;
};

/* When the event at that instant can start; or, at NEVER, when the object is free. */
struct wait {
	uint64_t object;
	struct instant at;
	struct length until;
};

static void *waits;
static struct length running; /* the end of the event that was reported last */
static struct length longest;
static uint64_t work;

static int by_event(const void *a, const void *b)
{
	return memcmp(a, b, offsetof(struct wait, until));
}

static struct length longer(struct length a, struct length b)
{
	return (struct length){ a.events > b.events ? a.events : b.events,
				a.nanoseconds > b.nanoseconds ? a.nanoseconds : b.nanoseconds };
}

static void make_wait(uint64_t object, struct instant at)
{
	struct wait *wait = allocate(1, sizeof *wait);
	*wait = (struct wait){ object, at, running };
	struct wait **found = tsearch(wait, &waits, by_event);
	if (!found)
		quit(EXIT_CUBE, "the launcher is out of memory");
	(*found)->until = longer((*found)->until, running);
	if (*found != wait)
		free(wait);
}

static struct length end_wait(uint64_t object, struct instant at)
{
	struct wait **found = tfind(&(struct wait){ object, at, { 0 } }, &waits, by_event);
	if (!found)
		return (struct length){ 0 };
	struct wait *wait = *found;
	struct length until = wait->until;
	tdelete(wait, &waits, by_event);
	free(wait);
	return until;
}

static void run_step(const struct step_report *step)
{
	running = longer(end_wait(step->object, step->at), end_wait(step->object, NEVER));
	running.events += step->flags & STEP_COUNTS ? 1 : 0;
	running.nanoseconds += step->nanoseconds;
	longest = longer(longest, running);
	work += step->nanoseconds;
	if (!(step->flags & STEP_LAST))
		make_wait(step->object, NEVER);
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	const struct step_report *step = (const void *)bytes;
	(void)size;
	if (kind == REPORT_STEP && step->flags & STEP_CAUSED)
		make_wait(step->object, step->at);
	else if (kind == REPORT_STEP)
		run_step(step);
	return EXIT_FINISHED;
}

/* Returns 0, or an exit code after saying why. */
static enum exit_code run_reference(const struct platform *platform, const struct launch *launch,
				    uint64_t *nanoseconds)
{
	static const struct report_sink measurer = { take, NULL };
	struct outcome outcome;
	outcome_open(&outcome, 1);
	supervise(platform, launch, &measurer, &outcome);
	enum exit_code code = outcome_code(&outcome);
	if (code)
		say("there is no critical path, because the sequential run %s",
		    code == EXIT_INTERRUPTED ? "was interrupted" : "failed");
	*nanoseconds = outcome.end.nanoseconds;
	outcome_free(&outcome);
	return code;
}

static double ratio(uint64_t a, uint64_t b)
{
	return a && b ? (double)a / (double)b : 1;
}

enum exit_code critical_path_measure(const struct platform *platform, const struct launch *launch,
				     struct outcome *outcome)
{
	uint64_t sequential = 0, measuring;
	/* A speedup compares two times by the same kind of clock. */
	platform = platform->simulated ? platform : platform->reference;
	launch->payload->settings = reference_settings(platform, &launch->payload->settings);
	enum exit_code code = run_reference(platform, launch, &sequential);
	launch->payload->settings.instrumentation = INSTRUMENTATION_PATH;
	if (code || (code = run_reference(platform, launch, &measuring)))
		return code;

	struct critical_path *path = &outcome->path;
	*path = (struct critical_path){
		.measured = true,
		.events = longest.events,
		.seconds = (double)longest.nanoseconds / SECOND,
		.work_seconds = (double)work / SECOND,
		.sequential_seconds = (double)sequential / SECOND,
		.bound = ratio(work, longest.nanoseconds),
		.speedup = ratio(sequential, outcome->end.nanoseconds),
	};
	say("critical path: %" PRIu64 " events; %.3g s of %.3g s, so speedup is at most %.2f; "
	    "this run's was %.2f, or %.3g%% of that",
	    path->events, path->seconds, path->work_seconds, path->bound, path->speedup,
	    100 * path->speedup / path->bound);
	return EXIT_FINISHED;
}
