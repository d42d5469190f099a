/* Adds each report of the nodes to the outcome, or passes it to the sink. A report is checked
 * before it is used, since a student's kernel may send anything. */
#include "sim/run/outcome.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/abi/saved.h"
#include "kernel/abi/topology.h"
#include "sim/base/progress.h"

void outcome_open(struct outcome *outcome, uint32_t nodes)
{
	*outcome = (struct outcome){ .node_count = nodes,
				     .nodes = allocate(nodes, sizeof *outcome->nodes),
				     .traces = allocate(nodes, sizeof *outcome->traces) };
}

void outcome_free(struct outcome *outcome)
{
	for (uint32_t node = 0; node < outcome->node_count; node++)
		for (int part = 0; part < TRACE_PARTS; part++)
			buffer_free(&outcome->traces[node][part]);
	free(outcome->traces);
	free(outcome->nodes);
	buffer_free(&outcome->objects);
	results_free(&outcome->results);
}

void outcome_break(struct outcome *outcome, enum exit_code code)
{
	if (!outcome->broken)
		outcome->broken = code;
}

bool file_write_unpack(struct file_write *write, const char *bytes, size_t size)
{
	if (size <= sizeof write->head)
		return false;
	memcpy(&write->head, bytes, sizeof write->head);
	write->name = bytes + sizeof write->head;
	const char *end = memchr(write->name, '\0', size - sizeof write->head);
	if (!end)
		return false;
	write->bytes = end + 1;
	write->size = size - (size_t)(write->bytes - bytes);
	return true;
}

static bool is_valid(const struct outcome *outcome, struct report_head head, const void *bytes)
{
	const struct node_report *node = bytes;
	const struct end_report *end = bytes;
	const struct warning_report *warning = bytes;
	const struct trace_head *trace = bytes;
	struct file_write write;
	switch (head.kind) {
	case REPORT_STDOUT:
	case REPORT_STDERR:
	case REPORT_FATAL:
	case REPORT_SAVED:
		return head.size <= REPORT_MAX;
	case REPORT_FILE:
		return head.size <= REPORT_MAX && file_write_unpack(&write, bytes, head.size);
	case REPORT_FAILURE:
		return head.size == sizeof(struct failure);
	case REPORT_PROGRESS:
		return head.size == sizeof(struct progress_report);
	case REPORT_OBJECT:
		return head.size == sizeof(struct object_report);
	case REPORT_NODE:
		return head.size == sizeof *node && node->node < outcome->node_count;
	case REPORT_END:
		return head.size == sizeof *end && end->stop <= STOP_INTERRUPTED &&
		       results_are_whole(&outcome->results);
	case REPORT_TRACE:
		return head.size > sizeof *trace && head.size <= REPORT_MAX &&
		       trace->node < outcome->node_count && trace->part < TRACE_PARTS &&
		       (head.size - sizeof *trace) % trace_record_bytes(trace->part) == 0;
	case REPORT_SERIES:
	case REPORT_SUMMARY:
	case REPORT_BUCKETS:
		return head.size <= REPORT_MAX &&
		       results_accept(&outcome->results, head.kind, bytes, head.size);
	case REPORT_SAVED_RUN:
		return head.size == sizeof(struct saved_run);
	case REPORT_MESSAGE:
		return head.size == sizeof(struct message_report);
	case REPORT_WARNING:
		return head.size == sizeof *warning && warning->kind < WARNINGS;
	case REPORT_ENTRY:
		return head.size == sizeof(struct topology_entry);
	case REPORT_STEP:
		return head.size == sizeof(struct step_report);
	default:
		return false;
	}
}

static void take_failure(struct outcome *outcome, const struct failure *failure)
{
	outcome->failure = *failure;
	outcome->failure.object[sizeof failure->object - 1] = '\0';
	outcome->failure.text[sizeof failure->text - 1] = '\0';
}

/* If the cube fails, these totals are the last that were heard of. */
static void take_progress(struct outcome *outcome, const struct progress_report *progress)
{
	outcome->total.events = progress->events;
	outcome->total.rolled_back = progress->rolled_back;
	progress_show(progress);
}

static void take_object(struct outcome *outcome, struct object_report object)
{
	object.name[sizeof object.name - 1] = '\0';
	buffer_add(&outcome->objects, &object, sizeof object);
}

static void take_node(struct outcome *outcome, const struct node_report *report)
{
	outcome->nodes[report->node] = report->counters;
	outcome->asked |= report->asked;
}

static void take_trace(struct outcome *outcome, const struct trace_head *head, size_t size)
{
	buffer_add(&outcome->traces[head->node][head->part], head + 1, size - sizeof *head);
}

static void take_end(struct outcome *outcome, const struct end_report *end)
{
	outcome->end = *end;
	outcome->ended = true;
	results_merge_series(&outcome->results);
	outcome->total = (struct counters){ 0 };
	for (uint32_t node = 0; node < outcome->node_count; node++) {
#define ADD(name) outcome->total.name += outcome->nodes[node].name;
		COUNTERS(ADD)
#undef ADD
	}
}

static void take_fatal(struct outcome *outcome, const char *bytes, size_t size)
{
	char text[REPORT_MAX + 1];
	snprintf(text, sizeof text, "%.*s", (int)size, bytes);
	char *mark = strstr(text, BACKTRACE_MARK);
	if (mark) {
		*mark = '\0';
		snprintf(outcome->backtrace, sizeof outcome->backtrace, "%s",
			 mark + strlen(BACKTRACE_MARK));
	}
	say("the cube failed: %s%s", mark ? "kernel panic on " : "", text);
	outcome_break(outcome, EXIT_CUBE);
}

static enum exit_code flush(const struct report_sink *sink)
{
	return sink->flush ? sink->flush() : EXIT_FINISHED;
}

/* A kind is told once, even if --check's reference run repeats it. */
static enum exit_code take_warning(const struct report_sink *sink,
				   const struct warning_report *warning)
{
	static bool told[WARNINGS];
	if (told[warning->kind])
		return EXIT_FINISHED;
	told[warning->kind] = true;
	enum exit_code code = flush(sink);
	say("warning: %.*s", (int)sizeof warning->text, warning->text);
	return code;
}

void outcome_take(struct outcome *outcome, const struct report_sink *sink, uint32_t slot,
		  struct report_head head, const void *bytes)
{
	if (!is_valid(outcome, head, bytes)) {
		say("node %u sent a damaged report (kind %u, %u bytes)", slot, head.kind,
		    head.size);
		outcome_break(outcome, EXIT_CUBE);
		return;
	}
	switch (head.kind) {
	case REPORT_FAILURE:
		take_failure(outcome, bytes);
		break;
	case REPORT_PROGRESS:
		take_progress(outcome, bytes);
		break;
	case REPORT_OBJECT:
		take_object(outcome, *(const struct object_report *)bytes);
		break;
	case REPORT_NODE:
		take_node(outcome, bytes);
		break;
	case REPORT_TRACE:
		take_trace(outcome, bytes, head.size);
		break;
	case REPORT_END:
		take_end(outcome, bytes);
		break;
	case REPORT_SERIES:
	case REPORT_SUMMARY:
	case REPORT_BUCKETS:
		results_take(&outcome->results, head.kind, bytes, head.size);
		break;
	case REPORT_WARNING:
		outcome_break(outcome, take_warning(sink, bytes));
		break;
	case REPORT_FATAL:
		flush(sink);
		take_fatal(outcome, bytes, head.size);
		break;
	default:
		outcome_break(outcome, sink->take(head.kind, bytes, head.size));
	}
}

enum stop outcome_stop(const struct outcome *outcome)
{
	if (outcome->broken == EXIT_INTERRUPTED)
		return STOP_INTERRUPTED;
	return outcome->broken || outcome->failure.cause ? STOP_ERROR : outcome->end.stop;
}

enum exit_code outcome_code(const struct outcome *outcome)
{
	if (outcome->broken)
		return outcome->broken;
	if (outcome_stop(outcome) == STOP_ERROR)
		return outcome->failure.cause == CAUSE_INPUT ? EXIT_USAGE : EXIT_MODEL;
	return outcome->end.stop == STOP_INTERRUPTED ? EXIT_INTERRUPTED : EXIT_FINISHED;
}
