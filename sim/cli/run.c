/* warpcube run, report and debug. Whatever can be refused is refused before a node starts. */
#include <math.h>
#include <stdlib.h>

#include "kernel/abi/instrumentation.h"
#include "sim/base/interrupt.h"
#include "sim/base/progress.h"
#include "sim/checkpoint/checkpoint.h"
#include "sim/cli/options.h"
#include "sim/cli/platforms.h"
#include "sim/cli/subcommands.h"
#include "sim/debug/debugger.h"
#include "sim/launch/pack.h"
#include "sim/launch/supervise.h"
#include "sim/output/output.h"
#include "sim/output/output_files.h"
#include "sim/output/results_files.h"
#include "sim/output/stats.h"
#include "sim/output/summary.h"
#include "sim/report/report.h"
#include "sim/run/destination.h"
#include "sim/verify/check.h"
#include "sim/verify/critical_path.h"
#include "sim/verify/event_log.h"

static bool write_statistics(const struct options *options, struct outcome *outcome)
{
	bool good = !options->stats || write_stats(options->stats, outcome);
	good &= write_results(options, outcome);
	good &= write_trace_and_report(options, outcome);
	return (!options->object_stats || write_object_stats(options->object_stats, outcome)) &&
	       good;
}

static const struct report_sink *sink_of(const struct options *options, const struct launch *launch,
					 struct outcome *outcome)
{
	const struct report_sink *sink = options->check ? check_record() : &user_sink;
	sink = checkpoint_sink(options, launch, outcome, sink);
	return event_log_sink(options, input_block_until(payload_input_block(launch->payload)),
			      sink);
}

static enum exit_code run(const struct options *options, struct launch *launch)
{
	struct outcome outcome;
	outcome_open(&outcome, options->settings.nodes);
	if (options->platform->install)
		options->platform->install(options, launch->payload);
	supervise(options->platform, launch, sink_of(options, launch, &outcome), &outcome);
	outcome_break(&outcome, output_files_close());
	summarize(options, &launch->model, &outcome);
	outcome_break(&outcome, checkpoint_close(&outcome));
	outcome_break(&outcome, event_log_close(&outcome));
	enum exit_code code = outcome_code(&outcome);
	if (options->critical_path && !code)
		code = critical_path_measure(options->platform, launch, &outcome);
	bool comparable = !outcome.broken && (code == EXIT_FINISHED || code == EXIT_MODEL);
	if (!write_statistics(options, &outcome) && !code)
		code = EXIT_CUBE;
	if (options->check && comparable) {
		enum exit_code verdict =
			check_against_reference(options->platform, launch, &outcome);
		code = verdict ? verdict : code;
	}
	outcome_free(&outcome);
	return code;
}

/* Writes the statistics of a run that never started, so that a script learns why. After a mistake
 * in usage, it leaves the files of an earlier run alone. */
static enum exit_code end_before_boot(const struct options *options, enum exit_code code)
{
	struct outcome outcome;
	outcome_open(&outcome, options->settings.nodes);
	outcome_break(&outcome, code);
	if (code != EXIT_USAGE)
		write_statistics(options, &outcome);
	outcome_free(&outcome);
	return code;
}

static int run_model(struct options *options)
{
	struct launch launch;
	if (options->self_test || options->firmware)
		quit(EXIT_USAGE, "--self-test and --firmware are for `warpcube image`");
	if ((options->u_boot || options->cores) && !options->board)
		quit(EXIT_USAGE,
		     "--cores and --u-boot are for boards: add --board, or use --nodes");
	if (!isnan(options->every) && !options->series && !options->report && !options->checkpoint)
		quit(EXIT_USAGE,
		     "--every needs --series, or a --report or --checkpoint to keep it");
	interrupt_set_wall_limit(options->wall_limit);
	progress_open(options->progress);
	if (options->summaries && !options->output)
		output_files_discard();
	if (options->output)
		output_folder_open(options->output); /* first, as --stats may lie in it */
	destinations_check(options);
	if (options->checkpoint)
		checkpoint_check_path(options);
	if (options->check_log)
		log_check_open(options->check_log, &options->log);
	int code =
		options->resume ? resume_launch(options, &launch) : pack_launch(options, &launch);
	if (code)
		return (int)end_before_boot(options, code);
	if (options->debug && !debugger_start(&launch.model, options->settings.nodes))
		code = EXIT_CUBE;
	else
		code = (int)run(options, &launch);
	debugger_finish(code);
	free(launch.payload);
	return code;
}

static struct options parsed; /* its lists last as long as the process */

int run_command(int count, char **words)
{
	options_parse(&parsed, count, words);
	return run_model(&parsed);
}

int report_command(int count, char **words)
{
	options_parse(&parsed, count, words);
	parsed.report = parsed.report ? parsed.report : "warpcube-report.html";
	options_trace(&parsed);
	return run_model(&parsed);
}

int compile_for_sweep(const struct words *words)
{
	struct launch launch;
	options_parse(&parsed, (int)words->count, words->items);
	parsed.summaries = stdout; /* nothing is written to it */
	return parsed.resume ? resume_launch(&parsed, &launch) : pack_launch(&parsed, &launch);
}

int run_for_sweep(const struct words *words, FILE *summaries)
{
	options_parse(&parsed, (int)words->count, words->items);
	parsed.summaries = summaries;
	return run_model(&parsed);
}

int debug_command(int count, char **words)
{
	options_parse(&parsed, count, words);
	if (parsed.platform != &platforms[ON_QEMU])
		quit(EXIT_USAGE, "debug boots QEMU's virt machine: leave out --on and --board");
	if (parsed.check || parsed.critical_path)
		quit(EXIT_USAGE, "debug boots one cube: leave out --check and --critical-path");
	if (parsed.resume)
		quit(EXIT_USAGE, "debug cannot --resume: a checkpoint's model has no symbols");
	parsed.debug = true;
	parsed.settings.instrumentation |= INSTRUMENTATION_WATCH;
	return run_model(&parsed);
}
