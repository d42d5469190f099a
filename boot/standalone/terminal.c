/* Turns each report into text. The model's output passes as it is, with a carriage return before
 * each line feed. A board has nowhere to keep the model's files, so their bytes are shown too.
 */
#include "boot/standalone/terminal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "kernel/abi/report_text.h"
#include "kernel/abi/results_text.h"
#include "kernel/port.h"

#define PROGRESS_PERIOD UINT64_C(30000000000)

static void write_text(struct terminal *self, const char *text, size_t size)
{
	while (size) {
		const char *end = memchr(text, '\n', size);
		size_t count = end ? (size_t)(end - text) : size;
		self->put(text, count);
		if (end)
			self->put("\r\n", 2);
		self->mid_line = !end;
		text += count + !!end;
		size -= count + !!end;
	}
}

void terminal_say(struct terminal *terminal, const char *format, ...)
{
	char text[2048] = "\nwarpcube: ";
	va_list values;
	va_start(values, format);
	vsnprintf(text + strlen(text), sizeof text - strlen(text), format, values);
	va_end(values);
	const char *start = terminal->mid_line ? text : text + 1;
	write_text(terminal, start, strlen(start));
	write_text(terminal, "\n", 1);
	terminal->file = 0;
}

static void show_output(struct terminal *self, const char *bytes, size_t size)
{
	if (self->file)
		terminal_say(self, "output goes on:");
	write_text(self, bytes, size);
}

/* Control bytes would upset a terminal. */
static void show_file(struct terminal *self, const struct file_report *head, size_t size)
{
	const char *name = (const char *)(head + 1), *end = (const char *)head + size;
	uint64_t file = digest_more(DIGEST_BASIS, name, strlen(name));
	bool appends = head->flags & FILE_APPEND;
	if (file != self->file || (!appends && head->offset != self->file_offset)) {
		if (appends)
			terminal_say(self, "the model adds to the file %s:", name);
		else
			terminal_say(self, "the model writes the file %s, from byte %llu:", name,
				     (unsigned long long)head->offset);
	}
	self->file = file;
	self->file_offset = head->offset;
	for (const char *at = name + strlen(name) + 1; at < end; at++, self->file_offset++) {
		char escape[8];
		if ((uint8_t)*at >= ' ' || *at == '\n' || *at == '\t')
			write_text(self, at, 1);
		else
			write_text(self, escape, (size_t)sprintf(escape, "\\x%02x", (uint8_t)*at));
	}
}

static void show_failure(struct terminal *self, const struct failure *failure)
{
	self->has_failure = true;
	self->rejected = failure->cause == CAUSE_INPUT;
	terminal_say(self, "%s", self->rejected ? failure->text : failure_in_words(failure).text);
}

/* Only a run that has been quiet for a while needs a sign of life. */
static void show_progress(struct terminal *self, const struct progress_report *progress)
{
	if (self->progress_at && port_clock() < self->progress_at)
		return;
	if (self->progress_at && !self->mid_line && progress->events)
		terminal_say(self, "running: %llu events so far",
			     (unsigned long long)progress->events);
	self->progress_at = port_clock() + PROGRESS_PERIOD;
}

static void show_summary(struct terminal *self, const struct stat_summary *summary)
{
	struct summary_row row = summary_in_csv(summary);
	if (!self->has_results)
		terminal_say(self, "the results:\n" RESULTS_HEADER);
	self->has_results = true;
	write_text(self, row.text, strlen(row.text));
	write_text(self, "\n", 1);
}

static void add_node(struct terminal *self, const struct node_report *node)
{
	self->events += node->counters.events;
	self->rolled_back += node->counters.rolled_back;
	self->asked |= node->asked;
}

static void show_end(struct terminal *self, struct end_report end)
{
	const struct card_options *options = self->options;
	for (uint32_t i = 0; i < options->param_count && !self->has_failure; i++)
		if (!(self->asked >> i & 1))
			terminal_say(self, UNASKED_WARNING, (int)strlen(options->params[i].key),
				     options->params[i].key);
	end.stop = self->has_failure ? STOP_ERROR : end.stop;
	if (!self->rejected)
		terminal_say(
			self, "%s",
			end_in_words(&end, self->events, self->rolled_back, options->settings.nodes)
				.text);
}

static void show_warning(struct terminal *self, const struct warning_report *warning)
{
	uint32_t kind = 1U << warning->kind % WARNINGS;
	if (!(self->warned & kind))
		terminal_say(self, "warning: %.*s", (int)sizeof warning->text, warning->text);
	self->warned |= kind;
}

void terminal_report(struct terminal *self, struct report_head head, const void *body)
{
	if (head.kind <= REPORT_FILE)
		self->progress_at = 0;
	switch (head.kind) {
	case REPORT_STDOUT:
	case REPORT_STDERR:
		show_output(self, body, head.size);
		break;
	case REPORT_FILE:
		show_file(self, body, head.size);
		break;
	case REPORT_FAILURE:
		show_failure(self, body);
		break;
	case REPORT_WARNING:
		show_warning(self, body);
		break;
	case REPORT_PROGRESS:
		show_progress(self, body);
		break;
	case REPORT_NODE:
		add_node(self, body);
		break;
	case REPORT_SUMMARY:
		show_summary(self, body);
		break;
	case REPORT_END:
		show_end(self, *(const struct end_report *)body);
		break;
	case REPORT_FATAL:
		self->failed(body);
		break;
	default:
		break;
	}
}
