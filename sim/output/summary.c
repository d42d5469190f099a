/* Sums up a run on standard error, which leaves standard output to the model. */
#include "sim/output/summary.h"

#include <string.h>

#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/output/advice.h"

static void explain_failure(const struct compiled_model *model, const struct failure *failure)
{
	char found[PATH_MAX];
	say("%s", failure_in_words(failure).text);
	if (source_line(model, failure, found, sizeof found))
		fprintf(stderr, "  at %s\n", found);
	if (failure->cause == CAUSE_WRITE &&
	    global_name(model, failure->address, found, sizeof found))
		fprintf(stderr, "  the variable is %s; keep what changes in an object's state\n",
			found);
}

/* The addresses mean something only in the very program that the node ran. */
static void explain_panic(const struct options *options, const char *addresses)
{
	struct words path = { 0 };
	const char *kernel = options->kernel ? options->kernel : options->platform->kernel;
	if (kernel)
		words_add(&path, "%s/%s", share_path(), kernel);
	else
		WORDS_ADD(&path, host_own_program());
	print_backtrace(options->platform->target, path.items[0], addresses);
	words_free(&path);
}

static void warn_of_unasked(const struct words *params, uint64_t asked)
{
	for (size_t i = 0; i < params->count; i++)
		if (!(asked >> i & 1))
			say(UNASKED_WARNING, (int)strcspn(params->items[i], "="), params->items[i]);
}

void summarize(const struct options *options, const struct compiled_model *model,
	       const struct outcome *outcome)
{
	const struct counters *total = &outcome->total;
	if (outcome->failure.cause == CAUSE_INPUT) {
		say("%s", outcome->failure.text);
		return;
	}
	if (outcome->backtrace[0])
		explain_panic(options, outcome->backtrace);
	if (outcome->failure.cause)
		explain_failure(model, &outcome->failure);
	if (outcome_stop(outcome) == STOP_INTERRUPTED && interrupt_at_wall_limit())
		say("the run has reached its --wall-limit");
	if (!outcome->ended) {
		if (outcome->broken == EXIT_INTERRUPTED)
			say("interrupted before the cube could report");
		return;
	}
	if (!outcome->failure.cause)
		warn_of_unasked(&options->params, outcome->asked);
	advise(&options->settings, outcome);
	struct end_report end = outcome->end;
	end.stop = outcome_stop(outcome);
	say("%s", end_in_words(&end, total->events, total->rolled_back, outcome->node_count).text);
}
