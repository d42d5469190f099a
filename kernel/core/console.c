/* Buffers reports for the port. Consecutive pieces of standard output become one report. */
#include "kernel/core/console.h"

#include <string.h>

#define PROGRESS_NANOSECONDS 100000000U

void console_flush(struct console *console)
{
	if (console->size)
		port_report(console->bytes, console->size);
	console->size = 0;
}

void console_write(struct console *console, enum report_kind kind, const void *bytes, size_t size)
{
	struct report_head head = { 0 };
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

void console_end(struct console *console, struct end_report end)
{
	console_write(console, REPORT_END, &end, sizeof end);
	console_flush(console);
}
