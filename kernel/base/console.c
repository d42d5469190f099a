/* Buffers reports for the port. Consecutive pieces of standard output become one report. */
#include "kernel/base/console.h"

#include <stdio.h>
#include <string.h>

#define PROGRESS_NANOSECONDS 100000000U

void console_flush(struct console *console)
{
	if (console->size)
		port_report(console->bytes, console->size);
	console->size = 0;
}

static void add_leftovers(struct leftovers *sum, enum report_kind kind, const void *bytes)
{
	if (kind == REPORT_NODE) {
		struct node_report report;
		memcpy(&report, bytes, sizeof report);
		sum->pending += report.counters.pending;
		sum->waiting += report.counters.waiting;
	} else if (sum->named < WAITERS_NAMED) {
		memcpy(sum->names[sum->named++], bytes, FULL_NAME_BYTES);
	}
}

void console_write(struct console *console, enum report_kind kind, const void *bytes, size_t size)
{
	struct report_head head = { 0 };
	if (kind == REPORT_NODE || kind == REPORT_WAITING)
		add_leftovers(&console->leftovers, kind, bytes);
	if (kind == REPORT_WAITING)
		return;
	if (console->failed && kind <= REPORT_FAILURE)
		return;
	console->failed |= kind == REPORT_FAILURE;
	if (console->size + sizeof head + size > sizeof console->bytes)
		console_flush(console);
	if (console->size)
		memcpy(&head, console->bytes + console->last, sizeof head);
	if (!console->size || kind != REPORT_STDOUT || head.kind != kind ||
	    head.size + size > REPORT_MAX) {
		head = (struct report_head){ kind, 0 };
		console->last = console->size;
		console->size += sizeof head;
	}
	head.size += (uint32_t)size;
	memcpy(console->bytes + console->last, &head, sizeof head);
	memcpy(console->bytes + console->size, bytes, size);
	console->size += (uint32_t)size;
}

void console_progress(struct console *console, uint64_t now, struct progress_report progress)
{
	if (now < console->progress_at)
		return;
	if (console->progress_at)
		console_write(console, REPORT_PROGRESS, &progress, sizeof progress);
	console->progress_at = now + PROGRESS_NANOSECONDS;
	console_flush(console);
}

/* A run that drains while processes wait may have deadlocked. */
static void warn_of_waiters(struct console *console)
{
	const struct leftovers *sum = &console->leftovers;
	char text[128 + sizeof sum->names];
	snprintf(text, sizeof text,
		 "warpcube: warning: no event is left, but %lu %s: %s%s%s%s%s%s\n",
		 (unsigned long)sum->waiting,
		 sum->waiting == 1 ? "process still waits" : "processes still wait", sum->names[0],
		 sum->named > 1 ? ", " : "", sum->names[1], sum->named > 2 ? ", " : "",
		 sum->names[2], sum->waiting > sum->named ? " and others" : "");
	console_write(console, REPORT_STDERR, text, strlen(text));
}

/* A run that has only dead alarms left has drained, although its queues are not empty. */
void console_end(struct console *console, struct end_report end)
{
	if (end.stop == STOP_UNTIL && !console->leftovers.pending)
		end.stop = STOP_DRAINED;
	if (end.stop == STOP_DRAINED && console->leftovers.waiting)
		warn_of_waiters(console);
	console_write(console, REPORT_END, &end, sizeof end);
	console_flush(console);
}
